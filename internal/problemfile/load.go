package problemfile

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/format/textfile"
)

// maxProblemBytes is the size of the largest problem file.
const maxProblemBytes = 1 << 20

// problemTables are the tables that a problem file may have.
var problemTables = []string{"parameters", "domain", "fields", "equation", "sources", "boundary", "exact", "probes", "solver"}

// Load reads a problem file, and applies the overrides, each KEY=VALUE. The caller closes the problem.
func Load(path string, overrides ...string) (*Problem, error) {
	text, err := textfile.Read(path, maxProblemBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, overrides)
}

// Parse is [Load] for a file whose text has been read.
func Parse(path, text string, overrides []string) (*Problem, error) {
	doc, err := parseDocument(path, text)
	if err != nil {
		return nil, err
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	l := loader{Problem: &Problem{Name: name, Path: path, Origin: Origin{places: doc.places}}, digest: sha256.New()}
	if err := l.read(doc, overrides); err != nil {
		_ = l.Close() // the fault in the file matters more
		return nil, l.Locate(err)
	}
	return l.Problem, nil
}

// loader fills in a problem, one table at a time.
type loader struct {
	*Problem
	digest hash.Hash // of the values that make the fingerprint
}

func (l *loader) read(doc *document, overrides []string) error {
	for _, override := range overrides {
		if err := doc.override(override); err != nil {
			return err
		}
	}
	for _, e := range doc.top().children() {
		if _, isTable := e.value.(tomlTable); !isTable && !slices.Contains(problemTables, e.name) {
			return e.invalid("stands before any table: move it below a header such as [parameters] or [equation]")
		}
	}
	if err := doc.top().checkTable(problemTables...); err != nil {
		return err
	}
	readers := map[string]func(entry) error{
		"parameters": l.readParameters, "domain": l.readDomain, "fields": l.readFields, "equation": l.readEquation,
		"sources": l.readSources, "boundary": l.readBoundary, "exact": l.readExact, "probes": l.readProbes, "solver": l.readSolver,
	}
	for _, name := range problemTables {
		table := doc.top().child(name)
		if err := table.checkTable(); err != nil {
			return err
		}
		if err := readers[name](table); err != nil {
			return err
		}
		if name == "fields" {
			if err := l.readShape(doc.top().child("domain")); err != nil {
				return err
			}
		}
		if name == "boundary" { // the tables after it do not change the problem
			l.Fingerprint = hex.EncodeToString(l.digest.Sum(nil))
		}
	}
	return nil
}

// constant reads a number or an expression of the parameters.
func (l *loader) constant(e entry) (float64, error) {
	text, err := e.expression()
	if err != nil {
		return 0, err
	}
	l.shapely = l.shapely || callsIsFinite.MatchString(text)
	value, err := l.Number(text)
	if err != nil {
		return 0, e.invalid("%w", err)
	}
	fmt.Fprintf(l.digest, "%q %v\n", e.key, value)
	return value, nil
}

// field reads a number or an expression of position.
func (l *loader) field(e entry) (core.Field, error) {
	text, err := e.expression()
	if err != nil {
		return nil, err
	}
	if err := l.noteField(e, text); err != nil {
		return nil, err
	}
	field, err := l.scope().Parse(text)
	if err != nil {
		return nil, e.invalid("%w", err)
	}
	return field, nil
}

// noteField adds an expression to the fingerprint, and records what it uses.
func (l *loader) noteField(e entry, text string) error {
	fmt.Fprintf(l.digest, "%q %q\n", e.key, strings.Join(strings.Fields(text), ""))
	l.shapely = l.shapely || callsIsFinite.MatchString(text)
	return l.notePlugins(e, text)
}

func (l *loader) scope() fields.Scope {
	return fields.Scope{Dim: l.Domain.Dim(), Parameters: l.Parameters, Fields: l.named}
}

func (l *loader) readParameters(table entry) error {
	l.Parameters = map[string]float64{}
	for _, e := range table.children() {
		if err := fields.CheckName(e.name); err != nil {
			return e.invalid("%w", err)
		}
	}
	for _, e := range table.children() {
		if err := l.readParameter(table, e, nil); err != nil {
			return err
		}
	}
	return nil
}

// readParameter evaluates a parameter after those that it uses. waiting lists the ones that need it.
func (l *loader) readParameter(table, e entry, waiting []string) error {
	if _, done := l.Parameters[e.name]; done {
		return nil
	}
	i := slices.Index(waiting, e.name)
	if i >= 0 {
		return e.invalid("is defined by itself: %s uses %s", strings.Join(waiting[i:], " uses "), e.name)
	}
	text, _ := e.value.(string)
	for _, name := range fields.Variables(text) {
		used := table.child(name)
		if used.value != nil {
			if err := l.readParameter(table, used, append(waiting, e.name)); err != nil {
				return err
			}
		}
	}
	value, err := l.constant(e)
	l.Parameters[e.name] = value
	return err
}

func (l *loader) readDomain(table entry) error {
	if err := table.checkTable("x", "y", "z", insideKey, axisymmetricKey); err != nil {
		return err
	}
	intervals := slices.DeleteFunc(table.children(), func(e entry) bool { return e.name == insideKey || e.name == axisymmetricKey })
	for axis := range max(1, len(intervals)) {
		e := table.child(core.AxisName(axis))
		if e.value == nil {
			return e.invalid("is missing: [domain] gives an interval, such as x = [0, 1], for x; for x and y; or for x, y and z")
		}
		if len(e.items()) != 2 {
			return e.invalid("must be an interval of two numbers, such as [0, 1.5]")
		}
		var limits [2]float64
		for i, limit := range e.items() {
			var err error
			if limits[i], err = l.constant(limit); err != nil {
				return err
			}
		}
		l.Domain.Min, l.Domain.Max = append(l.Domain.Min, limits[0]), append(l.Domain.Max, limits[1])
	}
	return l.Domain.Validate()
}

func (l *loader) readEquation(table entry) error {
	l.Equation = map[string]core.Coefficient{}
	for _, e := range table.children() {
		l.Equation[e.name] = l.pluginCoefficient(e)
		if l.Equation[e.name] != nil {
			continue
		}
		entries, err := e.tensor(l.Domain.Dim())
		if err != nil {
			return err
		}
		for _, item := range entries {
			field, err := l.field(item)
			if err != nil {
				return err
			}
			l.Equation[e.name] = append(l.Equation[e.name], field)
			if e.name == "a" {
				text, _ := item.expression() // it has just been read
				l.written = append(l.written, writtenField{field, text})
			}
		}
	}
	return nil
}

func (l *loader) readExact(table entry) error {
	if err := table.checkTable("u"); err != nil || table.child("u").value == nil {
		return err
	}
	var err error
	l.Exact, err = l.field(table.child("u"))
	l.exactDigest = l.digest.Sum(nil)
	return err
}

func (l *loader) readSolver(table entry) error {
	l.Settings = map[string]string{}
	for _, e := range table.children() {
		if flag, ok := e.value.(bool); ok {
			l.Settings[e.name] = strconv.FormatBool(flag)
			continue
		}
		var err error
		if l.Settings[e.name], err = e.expression(); err != nil {
			return err
		}
		if err := textfile.Legible(l.Settings[e.name]); err != nil {
			return e.invalid("%w", err)
		}
	}
	return nil
}
