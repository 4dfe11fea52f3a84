package optimizers

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// gradientDecides reports whether the gradient is further from its tolerance than u is.
func (r *refinement) gradientDecides() bool {
	estimate, _ := r.Estimate()
	return r.run.Target.Grad > 0 && estimate.Grad/r.run.Target.Grad > estimate.U/r.run.Target.U
}

// ratio returns by how much level i refines the one before: a mean over the axes, by their shares of the change.
func (r *refinement) ratio(i int) float64 {
	var sum, shares float64
	for k, share := range r.level(i).change.byAxis {
		share = share*share + 1e-100
		sum, shares = sum+share*math.Abs(math.Log(float64(r.level(i).cells[k])/float64(r.level(i - 1).cells[k]))), shares+share
	}
	return max(math.Exp(sum/shares), 1.1)
}

// cornered reports whether the coefficient has jumps that may meet in corners.
func (r *refinement) cornered() bool { return r.run.Survey.Rough && !r.run.Survey.Layered() }

// orders returns the orders of convergence that the last levels show, within what the problem's kind allows.
// With jumps in a, u converges at best as h^1.5 and its gradient as √h.
func (r *refinement) orders() core.Accuracy {
	survey := r.run.Survey
	// From a change to the coarser level's error, given the finer one's share q of it. Errors of u may be in line
	// with each other, while those of the gradient are nearly orthogonal.
	ofU := func(c change, q float64) float64 { return c.U / (1 - q) }
	ofGradient := func(c change, q float64) float64 { return c.Grad / math.Sqrt(1-q*q) }
	switch {
	case len(r.levels) < 3 && survey.Rough:
		return core.Accuracy{U: 1.2, Grad: 0.5}
	case len(r.levels) < 3:
		return core.Accuracy{U: 6, Grad: 5}
	case r.cornered():
		// A corner's error is erratic and may hide in u's changes, but shows in the gradient's. Where a corner sets
		// that order, u has only twice as much.
		back := min(3, len(r.levels)-2)
		slowest := 0.1
		if !survey.Curved && survey.Contrast > 0 { // the corner of a chequerboard is the worst (Kellogg)
			slowest = min(max(4/math.Pi*math.Atan(1/math.Sqrt(survey.Contrast)), slowest), 0.5)
		}
		grad := r.order(ofGradient, back, slowest, 0.5)
		most := 2*grad + 4*max(0, grad-0.3)
		return core.Accuracy{U: min(r.order(ofU, 1, 1.5*grad, most), r.order(ofU, back, 1.5*grad, most)), Grad: grad}
	case survey.Rough:
		return core.Accuracy{U: r.order(ofU, 1, 0.7, 1.6), Grad: r.order(ofGradient, 1, 0.25, 0.5)}
	}
	return core.Accuracy{U: r.order(ofU, 1, 0.8, 20), Grad: r.order(ofGradient, 1, 0.3, 20)}
}

// order compares the error that the last change implies with that so many levels back.
func (r *refinement) order(implied func(change, float64) float64, back int, lowest, highest float64) float64 {
	span := 1.0
	for i := range back {
		span *= r.ratio(-2 - i)
	}
	p := highest
	errorBefore := func(i int) float64 { return implied(r.level(i).change, math.Pow(r.ratio(i), -p)) }
	for i := 0; i < 40 && errorBefore(-1) > 0; i++ {
		p = min(max(math.Log(errorBefore(-1-back)/errorBefore(-1))/math.Log(span), lowest), highest)
	}
	return p
}

// assess estimates the errors of the last two levels, and chooses the coarser if it will do.
//
// A change measures the coarser level's error. On smooth problems it says little of the finer one's, which may be
// far smaller. With jumps the order is known well enough to extrapolate, which spares a costly lattice.
func (r *refinement) assess() {
	if r.chosen = len(r.levels) - 1; len(r.levels) < 2 {
		return
	}
	coarse, fine, orders := r.level(-2), r.level(-1), r.orders()
	d := fine.change.Accuracy
	// q is the finer level's error over the coarser one's.
	q := core.Accuracy{U: math.Pow(r.ratio(-1), -orders.U), Grad: math.Pow(r.ratio(-1), -orders.Grad)}
	if r.run.Survey.Rough && len(r.levels) > 2 { // a change is sometimes small by luck, depending on where the jumps fall
		d.U = max(d.U, coarse.change.U*math.Pow(r.ratio(-2), -1.5*orders.U)*(1-q.U)/(1-math.Pow(r.ratio(-2), -orders.U)))
	}
	const safety = 1.15
	if !r.run.Survey.Rough {
		q = core.Accuracy{U: min(q.U, 0.45), Grad: min(q.Grad, 0.7)} // beyond these the errors are local, and not in line
	}
	estimate := core.Accuracy{U: fine.change.floor + safety*d.U/(1-q.U), Grad: safety * d.Grad / math.Sqrt(1-q.Grad*q.Grad)}
	for k, n := range fine.cells {
		if !r.run.Survey.Rough && !r.uncovers(k, coarse.cells[k], n) {
			hidden := r.hidden(k, n)
			estimate = core.Accuracy{U: math.Hypot(estimate.U, hidden.U), Grad: math.Hypot(estimate.Grad, hidden.Grad/2)}
		}
	}
	coarse.estimate, coarse.measured, fine.estimate, fine.measured = estimate, true, estimate, true
	if r.run.Survey.Rough {
		// Across a jump two lattices miss the gradient in much the same way, and their difference shows only part of it.
		const shared = 1.5
		estimate.Grad *= shared
		extraSafety := 1.3
		if r.cornered() {
			// The order is less sure, and matters more the lower it is.
			extraSafety, estimate.U = 1.5, estimate.U*(1+max(0, 0.7-orders.U))
		}
		coarse.estimate = estimate
		fine.estimate = core.Accuracy{U: max(fine.change.floor, extraSafety*q.U*estimate.U), Grad: q.Grad * estimate.Grad}
	}
	if r.chosen--; !r.met() {
		r.chosen++
	}
}

// stalled reports whether the last refinements have gained nothing at a level where rounding is to blame.
func (r *refinement) stalled() bool {
	finest := r.level(-1)
	if finest.change.floor > r.run.Target.U && finest.change.U < finest.change.floor {
		return true
	}
	cells := float64(slices.Max(finest.cells))
	if r.gradientDecides() {
		return finest.change.Grad < 1e-9*cells && finest.change.Grad > r.level(-3).change.Grad/1.5
	}
	return finest.change.U < 1e-9+1e-16*cells*cells && finest.change.U > r.level(-3).change.U/1.5
}
