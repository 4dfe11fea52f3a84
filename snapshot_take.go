package pde

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/modelfile"
	"github.com/pde/pde/internal/sampling"
	"github.com/pde/pde/internal/textfile"
)

// The points along each axis, by dimension, at which a snapshot samples a field and the reference.
var (
	fieldSamples     = [...]int{1: 1 << 16, 2: 512, 3: 64}
	referenceSamples = [...]int{1: 8193, 2: 257, 3: 41}
)

// cellField is a field that is constant on equal cells which span the domain. A snapshot keeps it exactly.
type cellField interface {
	Cells() (shape []int, values []float64)
}

// snapshotOf keeps the coefficient as its expressions if it has them, and otherwise entry by entry.
func snapshotOf(p *Problem) (modelfile.Snapshot, error) {
	blank := func() modelfile.Snapshot {
		return modelfile.Snapshot{Name: p.Name, Parameters: map[string]float64{}, Fields: map[string]modelfile.Cells{}}
	}
	s := blank()
	if s.A = p.coefficientTexts(); p.defineCoefficient(s.A) {
		for _, text := range s.A {
			for _, name := range fields.Variables(text) {
				if value, ok := p.Parameters[name]; ok {
					s.Parameters[name] = value
				} else if err := keepField(&s, name, p.named[name], p.Domain); err != nil {
					return s, err
				}
			}
		}
		return s, nil
	}
	s = blank()
	for i, entry := range p.Equation["a"] {
		text := "a" + strconv.Itoa(i+1)
		if c, ok := entry.(core.Constant); ok {
			text = strconv.FormatFloat(float64(c), 'g', -1, 64)
		} else if err := keepField(&s, text, entry, p.Domain); err != nil {
			return s, err
		}
		s.A = append(s.A, text)
	}
	return s, nil
}

// keepField adds a field's cells, or else its samples. A nil field, as for the name pi, adds nothing.
func keepField(s *modelfile.Snapshot, name string, field core.Field, domain core.Box) (err error) {
	cells, kept := s.Fields[name]
	if kept || field == nil {
		return nil
	}
	if exact, ok := field.(cellField); ok {
		cells.Shape, cells.Values = exact.Cells()
	} else {
		s.Sampled, cells.Shape = true, slices.Repeat([]int{fieldSamples[domain.Dim()]}, domain.Dim())
		cells.Values, err = core.SampleGrid(field, sampling.Centres(domain, cells.Shape))
	}
	s.Fields[name] = cells
	return err
}

// coefficientTexts returns the expressions that the problem's file gives for a, or nil if they cannot be had.
func (p *Problem) coefficientTexts() (texts []string) {
	if info, err := os.Stat(p.Path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	content, err := textfile.Read(p.Path, maxProblemBytes)
	if err != nil {
		return nil
	}
	doc, err := parseDocument(p.Path, content)
	if err != nil {
		return nil
	}
	entries, _ := doc.top().child("equation").child("a").tensor(p.Domain.Dim())
	for _, e := range entries {
		text, _ := e.expression() // an empty text defines nothing
		texts = append(texts, text)
	}
	return texts
}

// defineCoefficient reports whether expressions give the problem's a, which an override or a caller may have replaced.
func (p *Problem) defineCoefficient(texts []string) bool {
	a, dim := p.Equation["a"], p.Domain.Dim()
	if len(texts) != len(a) {
		return false
	}
	probes := shakenGrid(p.Domain, [...]int{1: 4096, 2: 64, 3: 16}[dim])
	for i, text := range texts {
		field, err := fields.Scope{Dim: dim, Parameters: p.Parameters, Fields: p.named}.Parse(text)
		if err != nil {
			return false
		}
		got, _ := core.SampleGrid(field, probes)
		want, err := core.SampleGrid(a[i], probes)
		if err != nil || !slices.EqualFunc(got, want, func(x, y float64) bool { return x == y || !finite(x) && !finite(y) }) {
			return false
		}
	}
	return true
}

// shakenGrid has n points along each axis. All but those on the faces and in the middle are moved a little, so that
// they fall in step with no period of a field.
func shakenGrid(domain core.Box, n int) core.Grid {
	random := rand.New(rand.NewPCG(1, 1))
	unit := sampling.Nodes(core.UnitBox(domain.Dim()), slices.Repeat([]int{n}, domain.Dim()))
	for _, axis := range unit {
		for i := 1; i < n-1; i++ {
			if i != n/2 {
				axis[i] += (random.Float64() - 0.5) / float64(n)
			}
		}
	}
	return domain.FromUnit(unit)
}
