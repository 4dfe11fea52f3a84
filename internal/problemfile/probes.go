package problemfile

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/textfile"
)

// readProbes lists the probes in the order of their names.
func (l *loader) readProbes(table entry) error {
	for _, e := range table.children() {
		if err := textfile.Legible(e.name); err != nil {
			return e.invalid("%w", err)
		}
		at, err := l.point(e)
		if err != nil {
			return err
		}
		l.Probes = append(l.Probes, core.Probe{Name: e.name, At: at})
	}
	return l.ValidateProbes()
}

// point reads a list of constants. In 1D it may be one constant without brackets.
func (l *loader) point(e entry) ([]float64, error) {
	coordinates := e.items()
	if len(coordinates) == 0 {
		if _, err := e.expression(); err != nil || l.Domain.Dim() > 1 {
			return nil, e.invalid("must be a point: write its coordinates in brackets, as [%s]", "x, y, z"[:3*l.Domain.Dim()-2])
		}
		coordinates = []entry{e}
	}
	at := make([]float64, len(coordinates))
	for k, coordinate := range coordinates {
		var err error
		if at[k], err = l.constant(coordinate); err != nil {
			return nil, err
		}
	}
	return at, nil
}
