package core

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pde/pde/internal/support/suggest"
)

// Lengths and values outside these limits would overflow or vanish when they are squared and multiplied.
const (
	smallestMagnitude = 1e-60
	largestMagnitude  = 1e60
)

// Guarded checks the problem's form against the fields that a formulation declares. It returns a copy with the
// defaults filled in, whose fields return an [InputError] with the point wherever they meet a value that the
// equation does not allow.
func (p *Problem) Guarded(specs []FieldSpec) (*Problem, error) {
	if err := p.Domain.Validate(); err != nil {
		return nil, err
	}
	equation, err := p.guardedEquation(lastOfEachName(specs))
	if err != nil {
		return nil, err
	}
	boundary, err := p.guardedBoundary()
	if err != nil {
		return nil, err
	}
	if err := p.ValidateProbes(); err != nil {
		return nil, err
	}
	return &Problem{Domain: p.Domain, Equation: equation, Boundary: boundary, Probes: p.confinedProbes()}, nil
}

// Validate returns an [InputError] unless the box has one to three proper intervals.
func (b Box) Validate() error {
	if b.Dim() < 1 || b.Dim() > MaxDim || len(b.Max) != b.Dim() {
		return Invalid("domain", "give an interval for x; for x and y; or for x, y and z")
	}
	for k := range b.Min {
		key, lo, hi := "domain."+AxisName(k), b.Min[k], b.Max[k]
		switch length := b.Length(k); {
		case length == 0:
			return Invalid(key, "the interval [%g, %g] is empty", lo, hi)
		case length < 0:
			return Invalid(key, "the interval [%g, %g] is reversed: write [%g, %g]", lo, hi, hi, lo)
		case !(length >= smallestMagnitude && length <= largestMagnitude):
			return Invalid(key, "the length of [%g, %g] must lie between %g and %g", lo, hi, smallestMagnitude, largestMagnitude)
		case length < 1e-9*math.Max(math.Abs(lo), math.Abs(hi)):
			return Invalid(key, "[%v, %v] is too short for its distance from 0: move the origin nearer", lo, hi)
		}
	}
	return nil
}

func (p *Problem) guardedEquation(specs []FieldSpec) (map[string]Coefficient, error) {
	names := make([]string, len(specs))
	for i, spec := range specs {
		names[i] = spec.Name
	}
	for _, name := range slices.Sorted(maps.Keys(p.Equation)) {
		if !slices.Contains(names, name) {
			return nil, Invalid("equation."+name, "the formulation reads no such field; %s", suggest.Hint(name, names))
		}
	}
	dim := p.Domain.Dim()
	equation := map[string]Coefficient{}
	for _, spec := range specs {
		key, c := "equation."+spec.Name, p.Equation[spec.Name]
		if len(c) == 0 && spec.Optional && spec.Default == nil {
			continue
		}
		if len(c) == 0 {
			c = Coefficient{spec.Default}
		}
		switch {
		case slices.ContainsFunc(c, func(f Field) bool { return f == nil }):
			return nil, Invalid(key, "is missing: give %s", spec.Help)
		case !spec.Elliptic && len(c) > 1:
			return nil, Invalid(key, "must be one number or expression, not a list")
		case len(c) != 1 && len(c) != dim && len(c) != dim*dim:
			return nil, Invalid(key, "has %d entries; in %dD give one, a list of %d or a %d × %d table", len(c), dim, dim, dim, dim)
		}
		equation[spec.Name] = guardCoefficient(key, c, dim, spec)
	}
	return equation, nil
}

func guardCoefficient(key string, c Coefficient, dim int, spec FieldSpec) Coefficient {
	guarded := make(Coefficient, len(c))
	for i, f := range c {
		entry, allowed := key, anySign
		if len(c) > 1 {
			entry = fmt.Sprintf("%s, entry %d", key, i+1)
		}
		if spec.NotNegative {
			allowed = notNegative
		}
		if spec.Elliptic && (len(c) <= dim || i%(dim+1) == 0) {
			allowed = positive
		}
		guarded[i] = newGuard(f, entry, allowed)
	}
	return guarded
}

func (p *Problem) guardedBoundary() ([]Condition, error) {
	boundary := make([]Condition, 2*p.Domain.Dim())
	if len(p.Boundary) > len(boundary) {
		return nil, Invalid("boundary", "has %d conditions for %d faces", len(p.Boundary), len(boundary))
	}
	for i := range boundary {
		key := "boundary." + Face(i).String()
		if i >= len(p.Boundary) || p.Boundary[i].Value == nil {
			return nil, Invalid(key, "this face has no condition: name it, or give `all`")
		}
		c := p.Boundary[i]
		if c.Kind < Dirichlet || c.Kind > Robin || (c.Kind == Robin) != (c.Alpha != nil) {
			return nil, Invalid(key, "must be Dirichlet or Neumann with a value, or Robin with alpha and a value")
		}
		boundary[i] = Condition{Kind: c.Kind, Value: newGuard(c.Value, key+"."+c.Kind.String(), anySign)}
		if c.Kind == Robin {
			boundary[i].Alpha = newGuard(c.Alpha, key+".robin.alpha", notNegative)
		}
	}
	return boundary, nil
}

// sign is the lower limit of a field's values.
type sign float64

const (
	anySign     sign = -largestMagnitude
	notNegative sign = 0
	positive    sign = smallestMagnitude
)

// guard is a field that refuses values outside its range.
type guard struct {
	field  Field
	key    string
	lowest sign
}

// newGuard leaves a field as it is if it is guarded well enough already.
func newGuard(field Field, key string, lowest sign) Field {
	if g, ok := field.(*guard); ok && g.lowest >= lowest {
		return g
	}
	return &guard{field, key, lowest}
}

func (g *guard) At(points Points, values []float64) error {
	if err := g.field.At(points, values); err != nil {
		return fmt.Errorf("%s: %w", g.key, err)
	}
	return g.check(values, points.Point)
}

func (g *guard) OnGrid(grid Grid, values []float64) error {
	if err := onGrid(g.field, grid, values); err != nil {
		return fmt.Errorf("%s: %w", g.key, err)
	}
	return g.check(values, grid.Point)
}

func (g *guard) FinestScale() float64 {
	if s, ok := g.field.(ScaledField); ok {
		return s.FinestScale()
	}
	return 0
}

func (g *guard) Edges(axis int) []float64 {
	if cells, ok := g.field.(CellField); ok {
		return cells.Edges(axis)
	}
	return nil
}

func (g *guard) Cellwise() bool { return isCellwise(g.field) }

func (g *guard) check(values []float64, point func(int) []float64) error {
	lowest := float64(g.lowest)
	for i, v := range values {
		if !(v >= lowest && v <= largestMagnitude) {
			return Invalid(g.key, "is %g at %s; it must %s", v, FormatPoint(point(i)), g.demand(v))
		}
	}
	return nil
}

func (g *guard) demand(v float64) string {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return "be finite"
	case g.lowest == positive && v <= 0:
		return "be positive"
	case g.lowest == notNegative && v < 0:
		return "not be negative"
	}
	return fmt.Sprintf("lie between %g and %g: change the units", float64(g.lowest), largestMagnitude)
}
