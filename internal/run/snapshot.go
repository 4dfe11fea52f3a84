package run

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/format/modelfile"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/space/sampling"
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
func snapshotOf(p *problemfile.Problem) (modelfile.Snapshot, error) {
	s := modelfile.Snapshot{Name: p.Name, Parameters: map[string]float64{}, Fields: map[string]modelfile.Cells{}}
	s.A = p.CoefficientTexts()
	if s.A != nil {
		for _, text := range s.A {
			for _, name := range fields.Variables(text) {
				if value, ok := p.Parameters[name]; ok {
					s.Parameters[name] = value
				} else if err := keepField(&s, name, p.NamedField(name), &p.Problem); err != nil {
					return s, err
				}
			}
		}
		return s, nil
	}
	for i, entry := range p.Equation["a"] {
		text := "a" + strconv.Itoa(i+1)
		if c, ok := entry.(core.Constant); ok {
			text = strconv.FormatFloat(float64(c), 'g', -1, 64)
		} else if err := keepField(&s, text, entry, &p.Problem); err != nil {
			return s, err
		}
		s.A = append(s.A, text)
	}
	return s, nil
}

// keepField adds a field's cells, or else its samples, which are taken inside and continued outside. A nil field, as for
// the name pi, adds nothing.
func keepField(s *modelfile.Snapshot, name string, field core.Field, p *core.Problem) (err error) {
	cells, kept := s.Fields[name]
	if kept || field == nil {
		return nil
	}
	if exact, ok := field.(cellField); ok {
		cells.Shape, cells.Values = exact.Cells()
	} else {
		s.Sampled, cells.Shape = true, slices.Repeat([]int{fieldSamples[p.Domain.Dim()]}, p.Domain.Dim())
		cells.Values, err = sampling.Where(p.Inside).SampleGrid(field, sampling.Centres(p.Domain, cells.Shape))
		if p.Inside != nil && err == nil {
			sampling.Extend(cells.Values, cells.Shape)
		}
	}
	s.Fields[name] = cells
	return err
}

// SavedCoefficient rebuilds the coefficient that a snapshot keeps.
func SavedCoefficient(saved modelfile.Snapshot, domain core.Box) (a core.Coefficient, err error) {
	scope := fields.Scope{Dim: domain.Dim(), Parameters: saved.Parameters, Fields: map[string]core.Field{}}
	for name, cells := range saved.Fields {
		if scope.Fields[name], err = fields.NewGridded(domain, cells.Shape, cells.Values); err != nil {
			return nil, err
		}
	}
	for _, text := range saved.A {
		entry, err := scope.Parse(text)
		if err != nil {
			return nil, err
		}
		a = append(a, entry)
	}
	return a, nil
}

// jitteredGrid has n points along each axis. All but those on the faces and in the middle are moved a little, so that
// they fall in step with no period of a field.
func jitteredGrid(domain core.Box, n int) core.Grid {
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
