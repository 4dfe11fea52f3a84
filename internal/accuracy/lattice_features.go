package accuracy

import (
	"math"
	"slices"
)

// The size, and the cells on an axis, of the largest lattice that is solved only to see a narrow feature: a second or two.
const featureBytes, mostForFeatures = 4 * cheapBytes, 50000

// forFeatures returns a lattice, no coarser than a given one, that resolves the narrow features which matter. It returns
// nil if the given one does, or if none that does is cheap. Lattices that miss a feature agree, and are all wrong.
func (r Refinement) forFeatures(cells []int) []int {
	const room = 1.5 // the quadrature of a feature that is only just resolved is erratic
	finer := slices.Clone(cells)
	for left := r.Survey.UnresolvedOn(finer); left.Matter(r.Target); left = r.Survey.UnresolvedOn(finer) {
		before := slices.Clone(finer)
		for k, needed := range left[0].Cells() {
			if float64(finer[k]) < needed {
				finer[k] = int(math.Ceil(min(room*needed, 2*float64(finer[k]))))
			}
		}
		if slices.Equal(finer, before) || slices.Max(finer) > mostForFeatures || r.Bytes(finer) > min(featureBytes, r.Memory) {
			return nil
		}
	}
	if slices.Equal(finer, cells) {
		return nil
	}
	return finer
}
