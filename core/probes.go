package core

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	mostProbes  = 1000 // a report is read by people; more points are a table for `pde eval`
	longestName = 64
	// pointRounding is how far, relative to the size of its ends, a point may lie outside an interval. Probes and models share it.
	pointRounding = 1e-14
)

// ValidateProbes returns an [InputError] unless there are at most 1000 probes, each with a name of its own and a
// point of the domain, which must be valid.
func (p *Problem) ValidateProbes() error {
	if len(p.Probes) > mostProbes {
		return Invalid("probes", "there are %d, and the limit is %d; pde eval takes any number of points", len(p.Probes), mostProbes)
	}
	for i, probe := range p.Probes {
		if !isReportName(probe.Name) {
			return refuseName("probes", "probe", probe.Name)
		}
		if slices.ContainsFunc(p.Probes[:i], func(other Probe) bool { return other.Name == probe.Name }) {
			return Invalid("probes."+probe.Name, "is given twice")
		}
		if err := p.Domain.checkPoint("probes."+probe.Name, probe.At); err != nil {
			return err
		}
		for _, source := range p.Sources {
			if p.SingularAt(source) && p.samePlace(source.At, probe.At) {
				return Invalid("probes."+probe.Name, "lies on the source %s at %s, where u is infinite; move it away by the radius of the real source",
					source.Name, FormatPoint(probe.At))
			}
		}
	}
	return nil
}

// isReportName refuses a dot, which would split the name in a key such as probe.NAME.
func isReportName(name string) bool {
	return strings.TrimSpace(name) != "" && utf8.ValidString(name) && utf8.RuneCountInString(name) <= longestName &&
		!strings.ContainsFunc(name, func(r rune) bool { return r == '.' || !unicode.IsPrint(r) })
}

func refuseName(key, kind, name string) error {
	return Invalid(key, "a %s is called %.70q; a name has 1 to %d printable characters, and no dot", kind, name, longestName)
}

func (b Box) checkPoint(key string, at []float64) error {
	dim := b.Dim()
	if len(at) != dim {
		return Invalid(key, "has the wrong number of coordinates, %d; in %dD give [%s]", len(at), dim, "x, y, z"[:3*dim-2])
	}
	for k, x := range at {
		lo, hi := b.Min[k], b.Max[k]
		slack := pointRounding * max(-lo, hi)
		if !(x >= lo-slack && x <= hi+slack) {
			return Invalid(key, "%s = %v is outside the domain's [%v, %v]", AxisName(k), x, lo, hi)
		}
	}
	return nil
}

// confined returns a valid point, moved onto the faces if rounding has put it outside.
func (b Box) confined(x []float64) []float64 {
	at := make([]float64, len(x))
	for k := range x {
		at[k] = min(max(x[k], b.Min[k]), b.Max[k])
	}
	return at
}
