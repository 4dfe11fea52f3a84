package optimizers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

const (
	// cellsAWave is the fewest cells on which the lattice represents a wave.
	cellsAWave = 2.4
	// Each lattice refines the last by a ratio in this range: enough to show its error, and not much past the goal.
	leastRatio, leastSlowRatio, mostRatio = 1.3, 1.5, 2.2
	mostCells                             = 1 << 30
)

func (r *refinement) coarsest() []int {
	return slices.Repeat([]int{lattice.FewestCells}, r.run.Problem.Domain.Dim())
}

// hidden predicts, from the spectra of the data, the errors that the waves too short for n cells on an axis leave.
// A wave of mean square E in log a is missing from ∇u, adds its amplitude over its wavenumber to u, and stiffens the
// medium by E. A source is smoothed twice on its way to u.
func (r *refinement) hidden(axis, n int) core.Accuracy {
	survey := r.run.Survey
	var ofGradient, ofU, stiffening float64
	for _, peak := range survey.Peaks[axis] {
		switch k := peak.Wavenumber; {
		case cellsAWave*k < float64(n):
		case peak.Elliptic:
			ofGradient, ofU, stiffening = ofGradient+peak.Energy, ofU+peak.Energy/(k*k), stiffening+peak.Energy
		default:
			damping := min(1, math.Pow(survey.DataPeriods[axis]/k, 2))
			ofGradient, ofU = ofGradient+peak.Energy*damping, ofU+peak.Energy*damping/(k*k)
		}
	}
	return core.Accuracy{U: stiffening/float64(len(survey.Peaks)) + math.Sqrt(ofU), Grad: math.Sqrt(ofGradient)}
}

// uncovers reports whether going from one number of cells to another brings most of what was hidden into view.
// Otherwise the two lattices may agree and both be wrong.
func (r *refinement) uncovers(axis, from, to int) bool {
	return r.hidden(axis, max(from, to)).Grad <= r.hidden(axis, min(from, to)).Grad/1.5
}

// fewest returns the cells that an axis needs for the data's finest scale, and between its jumps.
func (r *refinement) fewest(axis int) float64 {
	survey := r.run.Survey
	if survey.Curved || survey.Rough && len(survey.Jumps[axis]) > 0 {
		return max(24, 4*survey.Periods[axis], 2*float64(len(survey.Jumps[axis])+1))
	}
	return max(12, (cellsAWave+0.3)*survey.Periods[axis])
}

func (r *refinement) resolves(cells []int) bool {
	for k, n := range cells {
		if float64(n) < r.fewest(k) {
			return false
		}
	}
	return true
}

// firstGuess returns the lattice on which the spectra of the data predict that the tolerance is met.
func (r *refinement) firstGuess() []float64 {
	guess := make([]float64, len(r.run.Survey.Periods))
	for k := range guess {
		guess[k] = r.fewest(k)
		for !r.run.Survey.Rough && guess[k] < 64*r.fewest(k) && r.hidden(k, int(guess[k])).Excess(r.run.Target) > 0.7 {
			guess[k] *= 1.05
		}
	}
	return guess
}

// growthNeeded returns the ratio that would bring errors to the tolerance, at hope times the orders seen.
func (r *refinement) growthNeeded(errors core.Accuracy, hope float64) float64 {
	orders, target := r.orders(), r.run.Target
	growth := math.Pow(errors.U/target.U, 1/(hope*orders.U))
	if target.Grad > 0 {
		growth = max(growth, math.Pow(errors.Grad/target.Grad, 1/(hope*orders.Grad)))
	}
	return growth
}

// next plans the lattice to solve now. The first is a cheap start for the second, which is the first guess.
func (r *refinement) next() []int {
	wanted := r.firstGuess()
	switch {
	case len(r.levels) == 0 && r.cornered():
		floats.Scale(0.5, wanted) // as the next steps do: changes by equal ratios show the order best
	case len(r.levels) == 0:
		floats.Scale(1/leastSlowRatio, wanted)
	case len(r.levels) == 1 && r.run.Survey.Rough, !r.resolves(r.level(-1).cells) && len(r.levels) > 1:
		for k, n := range r.level(-1).cells {
			wanted[k] = max(wanted[k], leastSlowRatio*float64(n))
		}
	case len(r.levels) > 1:
		wanted = r.refined()
	}
	cells := make([]int, len(wanted))
	for k, n := range wanted {
		if cells[k] = max(lattice.FewestCells, int(min(math.Ceil(n), mostCells))); r.cornered() {
			cells[k] = aligned(cells[k], len(cells), r.run.Problem.Domain.ToUnit(r.run.Survey.Jumps)[k])
		}
	}
	return cells
}

// aligned returns a number of cells near n that puts every other centre on some planes of the unit interval, if there
// is one. The error at a corner depends on where it falls among the centres and the quadrature points, whose pattern
// repeats every two cells, and would otherwise be erratic.
func aligned(n, dim int, planes []float64) int {
	const closeEnough, mostTried, mostCost = 0.04, 2000, 1.7
	pairs := (n + 1) / 2
	for step := range min(int(float64(pairs)*(math.Pow(mostCost, 1/float64(dim))-1))+1, mostTried) {
		for _, m := range []int{pairs + step, pairs - step/4} {
			if !slices.ContainsFunc(planes, func(x float64) bool { return math.Abs(math.Remainder(x*float64(m), 1)) > closeEnough }) {
				return 2 * m
			}
		}
	}
	return n
}

// refined plans a lattice from the errors seen. Every axis changes, so that the change shows its error; but one that
// hardly matters goes back and forth rather than up.
func (r *refinement) refined() []float64 {
	finest, orders, survey := r.level(-1), r.orders(), r.run.Survey
	least, growth := leastSlowRatio, r.growthNeeded(finest.estimate, 1)
	switch {
	case orders.U < 4 && r.cheap():
		least = 2 // slow convergence is often erratic too, and a much finer lattice measures it best
	case survey.Rough && r.system.LatticeBytes(finest.cells) > 10*cheapBytes:
		least = leastRatio
	case orders.U >= 3:
		// Such orders are the start of exponential convergence, where the order grows in proportion to the cells.
		least, growth = leastRatio, 1+math.Log(growth)/1.15
	}
	if growth *= 1.05; !survey.Rough {
		growth /= r.ratio(-1) // the estimate is that of the level before
	}
	if growth = max(growth, 1); growth > mostRatio { // in equal steps, so that the last does not overshoot
		growth = math.Pow(growth, 1/math.Ceil(math.Log(growth)/math.Log(mostRatio)))
	}
	wanted := make([]float64, len(finest.cells))
	for k, cells := range finest.cells {
		n, share := float64(cells), finest.change.byAxis[k]/floats.Max(finest.change.byAxis)
		const negligible = 0.05
		if before := r.level(-2).cells[k]; share < negligible && before < cells && float64(before) >= r.fewest(k) && (survey.Rough || r.uncovers(k, before, cells)) {
			wanted[k] = float64(before)
			continue
		}
		if wanted[k] = n * leastRatio; share >= negligible {
			wanted[k] = n * max(least, min(growth, mostRatio)*math.Pow(share, 1/(1+orders.U)))
		}
		if survey.Rough {
			continue
		}
		// The solution has harmonics that the data need not have, so take in at least the next.
		wanted[k] = max(wanted[k], n+2*survey.Periods[k])
		if r.hidden(k, int(wanted[k])).Grad < 0.15*finest.estimate.Grad {
			continue // too faint to pay for; the estimate will allow for it
		}
		for m := wanted[k]; m < 2.5*n; m *= 1.05 {
			if r.uncovers(k, cells, int(m)) {
				wanted[k] = m
				break
			}
		}
	}
	return wanted
}

// affordable shrinks a lattice until it fits into memory, and reports whether it still refines the last. The first
// two leave room for the third.
func (r *refinement) affordable(cells []int) (fitting []int, refines bool) {
	room := math.Pow(leastSlowRatio, float64(max(0, 2-len(r.levels))))
	scaled := func(factor float64) []int {
		out := make([]int, len(cells))
		for k, n := range cells {
			out[k] = max(lattice.FewestCells, int(math.Round(float64(n)*factor)))
		}
		return out
	}
	factor := 1.0
	for r.system.LatticeBytes(scaled(factor*room)) > float64(r.run.Memory) && slices.Max(scaled(factor)) > lattice.FewestCells {
		factor /= 1.02
	}
	fitting = scaled(factor)
	if factor == 1 || len(r.levels) == 0 {
		return fitting, true
	}
	for k, n := range r.level(-1).cells {
		if cells[k] > n && float64(fitting[k]) < 1.2*float64(n) {
			return fitting, false
		}
	}
	return fitting, true
}
