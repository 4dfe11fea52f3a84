// Package accuracy estimates the errors of a sequence of solves on finer spaces, and plans the next. All of it is
// pure functions of the levels solved. Its folders hold the first pieces, the loop that refines, and the guaranteed bound.
package accuracy

import (
	"math"

	"github.com/pde/pde/core"
)

// Level is a solved lattice.
type Level struct {
	Cells  []int
	Change Change // from the level before
	Quoted Quoted // its Outflow is nil if the form has none
}

// Levels are the lattices solved, from the coarsest.
type Levels []Level

// at counts from the end: −1 is the finest.
func (l Levels) at(i int) Level { return l[len(l)+i] }

// ratio returns by how much level i refines the one before: a mean over the axes, by their shares of the change.
func (l Levels) ratio(i int) float64 {
	const (
		noChange   = 1e-100 // weighs the axes equally where nothing changed
		leastRatio = 1.1    // below it no order can be told from noise
	)
	var sum, shares float64
	for k, share := range l.at(i).Change.ByAxis {
		share = share*share + noChange
		sum += share * math.Abs(math.Log(float64(l.at(i).Cells[k])/float64(l.at(i - 1).Cells[k])))
		shares += share
	}
	return max(math.Exp(sum/shares), leastRatio)
}

// HasCorners reports whether the coefficient has jumps that may meet in corners, where u is singular.
func HasCorners(survey *core.Survey) bool { return survey.Rough && !survey.Layered() }

// interval is the orders of convergence that a kind of problem allows.
type interval struct{ lowest, highest float64 }

// With jumps in a, u converges at best as h^1.5 and its gradient as √h. Without, the order has no limit but the data's
// smoothness, which a kink or a singular corner of the box lowers. The ends of each interval leave room for scatter.
var (
	smoothU, smoothGrad   = interval{0.8, 20}, interval{0.3, 20}
	layeredU, layeredGrad = interval{0.7, 1.6}, interval{0.25, 0.5}
	cornerGrad            = interval{0.1, 0.5}

	// Two levels show no order, so these are assumed. They only plan the third.
	assumedSmooth, assumedRough = core.Accuracy{U: 6, Grad: 5}, core.Accuracy{U: 1.2, Grad: 0.5}
)

// impliedError takes a change to the coarser level's error, given the finer one's share q of it.
type impliedError func(c Change, q float64) float64

// Errors of u may be in line with each other, while those of the gradient are nearly orthogonal.
func impliedU(c Change, q float64) float64    { return c.U / (1 - q) }
func impliedGrad(c Change, q float64) float64 { return c.Grad / math.Sqrt(1-q*q) }

// orders returns the orders of convergence that the last levels show, within what the problem's kind allows.
func (l Levels) orders(survey *core.Survey) core.Accuracy {
	switch {
	case len(l) < 3 && survey.Rough:
		return assumedRough
	case len(l) < 3:
		return assumedSmooth
	case HasCorners(survey):
		return l.cornerOrders(survey)
	case survey.Rough:
		return core.Accuracy{U: l.order(impliedU, 1, layeredU), Grad: l.order(impliedGrad, 1, layeredGrad)}
	}
	return core.Accuracy{U: l.order(impliedU, 1, smoothU), Grad: l.order(impliedGrad, 1, smoothGrad)}
}

// cornerOrders reads the gradient first: a corner's error is erratic and may hide in u's changes, but shows in the
// gradient's. Where a corner r^γ sets that order to γ, u has 2γ, by duality.
func (l Levels) cornerOrders(survey *core.Survey) core.Accuracy {
	const (
		mostLevelsBack = 3   // over which the erratic part averages out
		leastDuality   = 1.5 // u's order over the gradient's, as seen on Kellogg's solution
		duality        = 2
		// Above mildCorner the gradient's order may be that of the flat jumps, and says ever less of u's. The limit of
		// u's then rises more steeply, to 1.8 where the gradient has ½.
		mildCorner, steeperBy = 0.3, 4
	)
	back, allowed := min(mostLevelsBack, len(l)-2), cornerGrad
	if !survey.Curved && survey.Contrast > 0 { // the corner of a chequerboard is the worst (Kellogg)
		kellogg := 4 / math.Pi * math.Atan(1/math.Sqrt(survey.Contrast))
		allowed.lowest = min(max(kellogg, allowed.lowest), allowed.highest)
	}
	grad := l.order(impliedGrad, back, allowed)
	allowed = interval{leastDuality * grad, duality*grad + steeperBy*max(0, grad-mildCorner)}
	return core.Accuracy{U: min(l.order(impliedU, 1, allowed), l.order(impliedU, back, allowed)), Grad: grad}
}

// order compares the error that the last change implies with that so many levels back. The implied errors depend on
// the order, so it is a fixed point.
func (l Levels) order(implied impliedError, back int, allowed interval) float64 {
	const iterations = 40
	span := 1.0
	for i := range back {
		span *= l.ratio(-2 - i)
	}
	p := allowed.highest
	errorBefore := func(i int) float64 { return implied(l.at(i).Change, math.Pow(l.ratio(i), -p)) }
	for i := 0; i < iterations && errorBefore(-1) > 0; i++ {
		p = min(max(math.Log(errorBefore(-1-back)/errorBefore(-1))/math.Log(span), allowed.lowest), allowed.highest)
	}
	return p
}

// The margins of the estimates. Each is about the least with which the honesty test passes.
const (
	// safety covers the algebraic error, and the scatter of an order that three levels give.
	safety = 1.15
	// luckyOrder times the order seen is the fastest that a change may fall. With jumps one is sometimes small by luck,
	// depending on where they lie.
	luckyOrder = 1.5
	// sharedGradient: across a jump two lattices miss the gradient in much the same way, and their difference shows only
	// part of it.
	sharedGradient = 1.5
	// An error that is extrapolated, and not measured, gets a further margin: more at corners, whose order is less sure.
	layeredMargin, cornerMargin = 1.3, 1.5
	// slowOrder is the order of u below which doubt about it matters enough to widen a corner's estimate.
	slowOrder = 0.7
	// spectralOrder is an order of u that no kink and no corner of the box allows.
	spectralOrder = 4
	// hiddenGradientShare of what the spectra predict for the gradient is counted; on average they overstate it.
	hiddenGradientShare = 0.5
)

// smoothShare is the most of the coarser error that a finer lattice is taken to keep on a smooth problem. Beyond it the
// errors are local, and not in line.
var smoothShare = core.Accuracy{U: 0.45, Grad: 0.7}

// Estimate returns the errors of the last two of at least two levels.
//
// A change measures the coarser level's error. On smooth problems it says little of the finer one's, which may be
// far smaller, so both get that. With jumps the order is known well enough to extrapolate, which spares a costly lattice.
func (l Levels) Estimate(survey *core.Survey) (coarse, fine core.Accuracy) {
	orders := l.orders(survey)
	// q is the finer level's error over the coarser one's.
	q := core.Accuracy{U: math.Pow(l.ratio(-1), -orders.U), Grad: math.Pow(l.ratio(-1), -orders.Grad)}
	if survey.Rough {
		return l.estimateWithJumps(survey, orders, q)
	}
	q = core.Accuracy{U: min(q.U, smoothShare.U), Grad: min(q.Grad, smoothShare.Grad)}
	if orders.U >= spectralOrder {
		// u's error is mostly waves that the lattice lacks, which are orthogonal from one to the next. By duality the part that
		// is in line falls as the gradient's squared.
		q.U = max(min(q.U, q.Grad*q.Grad), 1-math.Sqrt(1-q.U*q.U))
	}
	coarse = coarserError(l.at(-1).Change, q)
	for k, n := range l.at(-1).Cells {
		if !uncovers(survey, k, l.at(-2).Cells[k], n) {
			missed := hidden(survey, k, n)
			coarse = core.Accuracy{U: math.Hypot(coarse.U, missed.U), Grad: math.Hypot(coarse.Grad, hiddenGradientShare*missed.Grad)}
		}
	}
	return coarse, coarse
}

func coarserError(c Change, q core.Accuracy) core.Accuracy {
	c.U, c.Grad = safety*c.U, safety*c.Grad
	return core.Accuracy{U: c.Floor + impliedU(c, q.U), Grad: impliedGrad(c, q.Grad)}
}

func (l Levels) estimateWithJumps(survey *core.Survey, orders, q core.Accuracy) (coarse, fine core.Accuracy) {
	change := l.at(-1).Change
	if len(l) > 2 {
		before := l.ratio(-2)
		change.U = max(change.U, l.at(-2).Change.U*math.Pow(before, -luckyOrder*orders.U)*(1-q.U)/(1-math.Pow(before, -orders.U)))
	}
	coarse = coarserError(change, q)
	coarse.Grad *= sharedGradient
	margin := layeredMargin
	if HasCorners(survey) {
		margin, coarse.U = cornerMargin, coarse.U*(1+max(0, slowOrder-orders.U))
	}
	return coarse, core.Accuracy{U: max(change.Floor, margin*q.U*coarse.U), Grad: q.Grad * coarse.Grad}
}
