package reference

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/probe"
)

// admit records what a solution leaves out of the data, and adds it to its uncertainty.
func (s *Solution) admit(left core.Unresolved) {
	s.Unresolved, s.Uncertainty = left, s.Uncertainty.plus(Uncertainty(left.Errors()))
}

// mostPanelsAFeature are laid across a narrow feature in 1D. Only one that repeats along the line needs more than a few.
const mostPanelsAFeature = 1 << 16

// panelsAcross returns the number of equal panels in a feature's box whose Gauss points are sure to meet it.
func panelsAcross(f core.Feature, domain core.Box) float64 {
	return math.Ceil(f.Cells()[0] * f.Box.Length(0) / domain.Length(0))
}

// lineBreaks returns the ascending points at which panels must end: the jumps, points across each narrow feature, and
// points at doubling distances from it, so that its skirt lies in no panel far wider than itself.
func lineBreaks(domain core.Box, survey *core.Survey) []float64 {
	var added []float64
	for _, f := range survey.Features {
		lo, hi, n := f.Box.Min[0], f.Box.Max[0], panelsAcross(f, domain)
		if n > mostPanelsAFeature {
			continue
		}
		for i := range int(n) + 1 {
			added = append(added, lo+(hi-lo)*float64(i)/n)
		}
		for distance := hi - lo; distance < domain.Length(0)/fewestPanels; distance *= 2 {
			added = append(added, lo-distance, hi+distance)
		}
	}
	lo, hi := domain.Min[0], domain.Max[0]
	fixed := slices.Concat([]float64{lo}, survey.Jumps[0], []float64{hi})
	added = slices.DeleteFunc(probe.Distinct(added, lo, hi), func(x float64) bool { return x < lo || x > hi || probe.OnPlane(x, fixed, lo, hi) })
	return slices.Sorted(slices.Values(append(added, survey.Jumps[0]...)))
}
