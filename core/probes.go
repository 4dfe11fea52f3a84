package core

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	mostProbes       = 1000 // a report is read by people; more points are a table for `pde eval`
	longestProbeName = 64
	// probeRounding is how far, relative to the size of its ends, a probe may lie outside an interval.
	probeRounding = 1e-14
)

// ValidateProbes returns an [InputError] unless there are at most 1000 probes, each with a name of its own and a
// point of the domain, which must be valid.
func (p *Problem) ValidateProbes() error {
	if len(p.Probes) > mostProbes {
		return Invalid("probes", "there are %d, and the limit is %d; pde eval takes any number of points", len(p.Probes), mostProbes)
	}
	for i, probe := range p.Probes {
		if !isProbeName(probe.Name) {
			return Invalid("probes", "a probe is called %.70q; a name has 1 to %d printable characters, and no dot", probe.Name, longestProbeName)
		}
		if slices.ContainsFunc(p.Probes[:i], func(other Probe) bool { return other.Name == probe.Name }) {
			return Invalid("probes."+probe.Name, "is given twice")
		}
		if err := probe.checkPoint(p.Domain); err != nil {
			return err
		}
	}
	return nil
}

// isProbeName refuses a dot, which would split the name in a key such as probe.NAME.
func isProbeName(name string) bool {
	return strings.TrimSpace(name) != "" && utf8.ValidString(name) && utf8.RuneCountInString(name) <= longestProbeName &&
		!strings.ContainsFunc(name, func(r rune) bool { return r == '.' || !unicode.IsPrint(r) })
}

func (p Probe) checkPoint(domain Box) error {
	key, dim := "probes."+p.Name, domain.Dim()
	if len(p.At) != dim {
		return Invalid(key, "has the wrong number of coordinates, %d; in %dD give [%s]", len(p.At), dim, "x, y, z"[:3*dim-2])
	}
	for k, x := range p.At {
		lo, hi := domain.Min[k], domain.Max[k]
		slack := probeRounding * max(-lo, hi)
		if !(x >= lo-slack && x <= hi+slack) {
			return Invalid(key, "%s = %v is outside the domain's [%v, %v]", AxisName(k), x, lo, hi)
		}
	}
	return nil
}

// confinedProbes returns valid probes, with those that rounding has put outside the domain moved onto its faces.
func (p *Problem) confinedProbes() (probes []Probe) {
	for _, probe := range p.Probes {
		at := make([]float64, len(probe.At))
		for k, x := range probe.At {
			at[k] = min(max(x, p.Domain.Min[k]), p.Domain.Max[k])
		}
		probes = append(probes, Probe{probe.Name, at})
	}
	return probes
}
