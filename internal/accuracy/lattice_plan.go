package accuracy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/space/lattice"
)

const (
	// Each lattice refines the last by a ratio in this range: enough to show its error, and not much past the goal.
	leastRatio, leastSlowRatio, mostRatio = 1.3, 1.5, 2.2
	// searchStep is the ratio by which a search for a number of cells goes up.
	searchStep = 1.05
	// MostCells keeps the cells of an axis within an int.
	MostCells = 1 << 30
)

// Next returns the cells of the lattice to solve after some levels.
func (r Refinement) Next(levels Levels) []int {
	cells, _ := r.affordable(levels, r.wanted(levels))
	return cells
}

// NextWithin is Next with a further limit on Bytes, for want of time. It reports whether the lattice still refines the last.
func (r Refinement) NextWithin(levels Levels, bytes float64) (cells []int, refines bool) {
	r.inTime = max(bytes, 1)
	cells, refines = r.affordable(levels, r.wanted(levels))
	if !refines { // there is no time for a later lattice, so this one need leave no room
		return r.leaving(1, levels, r.wanted(levels))
	}
	return cells, true
}

// firstGuess returns the lattice on which the spectra of the data predict that the target is met.
func (r Refinement) firstGuess() []float64 {
	const (
		share    = 0.7 // of the target, that the waves of one axis may take
		farthest = 64  // times the finest scale; a spectrum that reaches further is noise
	)
	guess := make([]float64, r.Domain.Dim())
	for k := range guess {
		fewest := fewestCells(r.Survey, k)
		guess[k] = fewest
		for !r.Survey.Rough && guess[k] < farthest*fewest && hidden(r.Survey, k, int(guess[k])).Excess(r.Target) > share {
			guess[k] *= searchStep
		}
	}
	return guess
}

// growthNeeded returns the ratio that would bring the finest level to the target, at hope times the orders seen.
func (r Refinement) growthNeeded(levels Levels, hope float64) float64 {
	orders := levels.orders(r.Survey)
	_, errors := r.estimate(levels)
	growth := math.Pow(errors.U/r.Target.U, 1/(hope*orders.U))
	if r.Target.Grad > 0 {
		growth = max(growth, math.Pow(errors.Grad/r.Target.Grad, 1/(hope*orders.Grad)))
	}
	return growth
}

// wanted plans the next lattice, whatever the memory. The first is a cheap start for the second, which is the first guess.
func (r Refinement) wanted(levels Levels) []int {
	wanted := r.firstGuess()
	switch {
	case len(levels) == 0 && HasCorners(r.Survey):
		floats.Scale(0.5, wanted) // as the next steps do: changes by equal ratios show the order best
	case len(levels) == 0:
		floats.Scale(1/leastSlowRatio, wanted)
	case len(levels) == 1 && r.Survey.Rough, len(levels) > 1 && !Resolves(r.Survey, levels.at(-1).Cells):
		for k, n := range levels.at(-1).Cells {
			wanted[k] = max(wanted[k], leastSlowRatio*float64(n))
		}
	case len(levels) > 1:
		wanted = r.refined(levels)
		if r.assessChanges(levels).Met {
			for k, n := range r.forFeatures(levels.at(-1).Cells) {
				wanted[k] = max(wanted[k], float64(n))
			}
		}
	}
	cells := make([]int, len(wanted))
	for k, n := range wanted {
		cells[k] = max(lattice.FewestCells, int(min(math.Ceil(n), MostCells)))
		if HasCorners(r.Survey) {
			cells[k] = aligned(cells[k], len(cells), r.Domain.ToUnit(r.Survey.Jumps)[k])
		}
	}
	return cells
}

// aligned returns a number of cells near n that puts every other centre on some planes of the unit interval, if there
// is one. The error at a corner depends on where it falls among the centres and the quadrature points, whose pattern
// repeats every two cells, and would otherwise be erratic.
func aligned(n, dim int, planes []float64) int {
	const (
		closeEnough  = 0.04 // of the pattern
		mostTried    = 2000
		mostCost     = 1.7 // times the unknowns
		upForOneDown = 4   // fewer cells are tried too, but a lattice must still refine the last
	)
	pairs := (n + 1) / 2
	for step := range min(int(float64(pairs)*(math.Pow(mostCost, 1/float64(dim))-1))+1, mostTried) {
		for _, m := range []int{pairs + step, pairs - step/upForOneDown} {
			if !slices.ContainsFunc(planes, func(x float64) bool { return math.Abs(math.Remainder(x*float64(m), 1)) > closeEnough }) {
				return 2 * m
			}
		}
	}
	return n
}

// ratios returns by how much the axis that matters most is to be refined, and the least ratio for any that matters.
func (r Refinement) ratios(levels Levels) (growth, least float64) {
	const (
		// Convergence below slowOrder is often erratic too, and a lattice twice as fine measures it best.
		slowOrder = 4
		// Orders from exponentialOrder on are the start of exponential convergence, where the order grows in proportion
		// to the cells: cautiously, by orderGain times as much.
		exponentialOrder, orderGain = 3, 1.15
		costlyBytes                 = 10 * cheapBytes
		overshoot                   = 1.05 // cheaper than one more lattice
	)
	order := levels.orders(r.Survey).U
	growth, least = r.growthNeeded(levels, 1), leastSlowRatio
	switch {
	case order < slowOrder && r.doublingIsCheap(levels):
		least = 2
	case r.Survey.Rough && r.Bytes(levels.at(-1).Cells) > costlyBytes:
		least = leastRatio
	case order >= exponentialOrder:
		growth, least = 1+math.Log(growth)/orderGain, leastRatio
	}
	growth *= overshoot
	if !r.Survey.Rough {
		growth /= levels.ratio(-1) // the estimate is that of the level before
	}
	if growth > mostRatio { // in equal steps, so that the last does not overshoot
		growth = math.Pow(growth, 1/math.Ceil(math.Log(growth)/math.Log(mostRatio)))
	}
	return min(max(growth, 1), mostRatio), least
}

// refined plans a lattice from the errors seen. Every axis changes, so that the change shows its error; but one that
// hardly matters goes back and forth rather than up.
func (r Refinement) refined(levels Levels) []float64 {
	const negligible = 0.05 // of the largest share of the change
	finest, order := levels.at(-1), levels.orders(r.Survey).U
	growth, least := r.ratios(levels)
	// Going back brings the axis's last change into the next, which is expected to be smaller by the order.
	unseen := min(negligible, math.Pow(levels.ratio(-1), -order)/2)
	wanted := make([]float64, len(finest.Cells))
	for k, cells := range finest.Cells {
		share, before := finest.Change.ByAxis[k]/floats.Max(finest.Change.ByAxis), levels.at(-2).Cells[k]
		if share < unseen && before < cells && float64(before) >= fewestCells(r.Survey, k) && (r.Survey.Rough || uncovers(r.Survey, k, before, cells)) {
			wanted[k] = float64(before)
			continue
		}
		wanted[k] = float64(cells) * leastRatio
		if share >= negligible {
			wanted[k] = float64(cells) * max(least, growth*math.Pow(share, 1/(1+order)))
		}
		if !r.Survey.Rough {
			wanted[k] = r.withNextHarmonic(levels, k, wanted[k])
		}
	}
	return wanted
}

// withNextHarmonic raises the cells wanted on an axis of a smooth problem until they take in a further scale.
func (r Refinement) withNextHarmonic(levels Levels, axis int, wanted float64) float64 {
	const (
		faint    = 0.15 // of the gradient's error: not worth paying for, and the estimate will allow for it
		farthest = 2.5  // times the cells
	)
	cells := levels.at(-1).Cells[axis]
	// The solution has harmonics that the data need not have, and each takes two more cells a period.
	wanted = max(wanted, float64(cells)+2*r.Survey.Periods[axis])
	if _, errors := r.estimate(levels); hidden(r.Survey, axis, int(wanted)).Grad < faint*errors.Grad {
		return wanted
	}
	for m := wanted; m < farthest*float64(cells); m *= searchStep {
		if uncovers(r.Survey, axis, cells, int(m)) {
			return m
		}
	}
	return wanted
}

// bytesAfter returns the memory that the next lattice is planned with. It need not be kept if it is the third, since the second
// is the first guess, or if the last should meet the target.
func (r Refinement) bytesAfter(levels Levels) func(cells []int) float64 {
	if r.CheckBytes == nil || len(levels) >= FewestLevels && (r.onlyChecks(levels.at(-1).Cells) || r.growthNeeded(levels, 1) > levels.ratio(-1)) {
		return r.Bytes
	}
	return r.CheckBytes
}

func (r Refinement) fits(cells []int, bytes func([]int) float64) bool {
	return bytes(cells) <= r.Memory && (r.inTime == 0 || r.Bytes(cells) <= r.inTime)
}

// affordable shrinks a lattice until it fits into memory, and reports whether it still refines the last. The first
// two leave room for the third.
func (r Refinement) affordable(levels Levels, cells []int) (fitting []int, refines bool) {
	return r.leaving(math.Pow(leastSlowRatio, float64(max(0, FewestLevels-1-len(levels)))), levels, cells)
}

// leaving is affordable with room for a lattice that is so many times finer.
func (r Refinement) leaving(room float64, levels Levels, cells []int) (fitting []int, refines bool) {
	const shrinkStep, leastUsefulRatio = 1.02, 1.2 // a smaller ratio changes too little to measure an error
	scaled := func(factor float64) []int {
		out := make([]int, len(cells))
		for k, n := range cells {
			out[k] = max(lattice.FewestCells, int(math.Round(float64(n)*factor)))
		}
		return out
	}
	factor := 1.0
	bytes := r.bytesAfter(levels)
	if room == 1 && len(levels) < FewestLevels-1 {
		bytes = r.Bytes
	}
	tooLarge := func() bool {
		return !r.fits(scaled(factor*room), bytes) || room > 1 && !r.fits(scaled(factor*room/leastSlowRatio), r.Bytes)
	}
	for tooLarge() && slices.Max(scaled(factor)) > lattice.FewestCells {
		factor /= shrinkStep
	}
	fitting = scaled(factor)
	if factor == 1 || len(levels) == 0 {
		return fitting, true
	}
	for k, n := range levels.at(-1).Cells {
		if cells[k] > n && float64(fitting[k]) < leastUsefulRatio*float64(n) {
			return fitting, false
		}
	}
	return fitting, true
}
