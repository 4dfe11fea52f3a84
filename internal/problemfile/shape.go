package problemfile

import (
	"fmt"
	"regexp"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/textfile"
)

// The keys of [domain] beside its intervals.
const insideKey, axisymmetricKey = "inside", "axisymmetric"

// readShape reads the rest of [domain], once the fields that it may use are known.
func (l *loader) readShape(table entry) (err error) {
	inside, axisymmetric := table.child(insideKey), table.child(axisymmetricKey)
	l.shapely = l.shapely || inside.value != nil || axisymmetric.value != nil
	if inside.value != nil {
		if l.Inside, err = l.field(inside); err != nil {
			return err
		}
	}
	var isFlag bool
	l.Axisymmetric, isFlag = axisymmetric.value.(bool)
	if !isFlag && axisymmetric.value != nil {
		return axisymmetric.invalid("must be true or false, without quotes")
	}
	if l.Axisymmetric {
		fmt.Fprintf(l.digest, "%q\n", axisymmetric.key)
	}
	return nil
}

// readSources lists the sources in the order of their names.
func (l *loader) readSources(table entry) error {
	l.shapely = l.shapely || table.value != nil
	for _, e := range table.children() {
		source, err := l.source(e)
		if err != nil {
			return err
		}
		l.Sources = append(l.Sources, source)
	}
	return nil
}

func (l *loader) source(e entry) (source core.Source, err error) {
	if err := textfile.Legible(e.name); err != nil {
		return source, e.invalid("%w", err)
	}
	if len(e.children()) > 0 {
		if err := e.checkTable("at", "rate"); err != nil {
			return source, err
		}
	}
	if len(e.children()) < 2 {
		return source, e.invalid("needs a point and a rate: write { at = [%s], rate = q }", "x, y, z"[:3*l.Domain.Dim()-2])
	}
	source.Name = e.name
	if source.At, err = l.point(e.child("at")); err != nil {
		return source, err
	}
	source.Rate, err = l.constant(e.child("rate"))
	return source, err
}

var callsIsFinite = regexp.MustCompile(`\bisfinite\s*\(`)

// Shapely reports whether the file uses any of the words that state shapes, if only a normal on a box or isfinite.
func (o *Origin) Shapely() bool { return o.shapely }
