package bound

import "slices"

// reactionCells is c on the cells. Raising u by a constant w on a cell takes up w·∫c of its imbalance, at the energy
// w²·∫c, and leaves the residual w·(c − its mean), which is evened out like any other.
type reactionCells struct {
	integral    []float64
	oscillation []float64 // bounds the energy of a flux that evens c out
	largest     []float64
}

func newReactionCells(cells int) *reactionCells {
	return &reactionCells{make([]float64, cells), make([]float64, cells), make([]float64, cells)}
}

// measure takes c at a cell's points, and returns its least value there.
func (r *reactionCells) measure(cell int, c []float64, points *stencil, origin int, geometry cellGeometry) (least float64) {
	least = c[origin]
	for _, offset := range points.offsets {
		least, r.largest[cell] = min(least, c[origin+offset]), max(r.largest[cell], c[origin+offset])
	}
	mean, removed := points.split(c, origin)
	r.integral[cell], r.oscillation[cell] = mean*geometry.volume, geometry.evening(removed, least)
	return least
}

// ceiling returns the largest c, which is 0 if there is none.
func (r *reactionCells) ceiling() float64 {
	if r == nil {
		return 0
	}
	return slices.Max(r.largest)
}

// energies returns ‖c^½w‖² for a w that is constant on each cell, and a bound of the energy that evens out what it leaves.
func (r *reactionCells) energies(w []float64) (taken, left float64) {
	if r == nil {
		return 0, 0
	}
	for cell, w := range w {
		taken, left = taken+w*w*r.integral[cell], left+w*w*r.oscillation[cell]
	}
	return taken, left
}
