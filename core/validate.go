package core

import (
	"cmp"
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
// equation does not allow. Outside the domain they return a harmless value in its place: 1 on the diagonal of
// an elliptic field, and otherwise 0.
func (p *Problem) Guarded(specs []FieldSpec) (guarded *Problem, err error) {
	if err := p.Domain.Validate(); err != nil {
		return nil, err
	}
	if err := cmp.Or(p.validateShape(), p.ValidateProbes()); err != nil {
		return nil, err
	}
	guarded = p.guardedShape()
	if guarded.Equation, err = p.guardedEquation(lastOfEachName(specs), guarded.Inside); err != nil {
		return nil, err
	}
	if err := guarded.guardBoundary(p); err != nil {
		return nil, err
	}
	return guarded, nil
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

func (p *Problem) guardedEquation(specs []FieldSpec, inside Field) (map[string]Coefficient, error) {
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
		equation[spec.Name] = guardCoefficient(key, c, spec, p.Domain, inside)
	}
	return equation, nil
}

func guardCoefficient(key string, c Coefficient, spec FieldSpec, domain Box, inside Field) Coefficient {
	dim, guarded := domain.Dim(), make(Coefficient, len(c))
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
		guarded[i] = newGuard(guard{field: f, key: entry, lowest: allowed, domain: domain, inside: inside})
	}
	return guarded
}
