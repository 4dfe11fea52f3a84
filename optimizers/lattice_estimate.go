package optimizers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/lattice"
)

// change is the difference between the networks of two lattices.
type change struct {
	core.Accuracy
	variation float64   // the root mean square of the finer network about its mean
	floor     float64   // the error of rounding u to double precision
	byAxis    []float64 // how much of the difference is each axis's doing, in arbitrary units
}

// compare measures u against the network before, if there is one, at the nodes of u's lattice.
func (r *refinement) compare(cells []int, u core.Network, before *core.Network) change {
	var nodes lattice.Rules
	for _, n := range cells {
		nodes = append(nodes, lattice.Axis(n).Nodes())
	}
	// In 1D one pass gives the whole jet. Otherwise its entries are taken in turn, to spare memory.
	var now, then core.Jet
	norms := func(d int) (ofU, ofChange float64) {
		if now == nil || now[d] == nil {
			if now = u.OnGrid(r.run.Basis, nodes.Grid(), d); before != nil {
				then = before.OnGrid(r.run.Basis, nodes.Grid(), d)
			}
		}
		values := now[d]
		if before != nil {
			floats.Sub(then[d], values)
			ofChange = math.Sqrt(nodes.Dot(then[d], then[d]))
		}
		if d == 0 {
			floats.AddConst(-nodes.Dot(values, nil), values)
		}
		return math.Sqrt(nodes.Dot(values, values)), ofChange
	}
	var c change
	var gradient float64
	c.variation, c.U = norms(0)
	for k, n := range cells {
		ofU, ofChange := norms(1 + k)
		length := r.run.Problem.Domain.Length(k)
		gradient, c.Grad = math.Hypot(gradient, ofU/length), math.Hypot(c.Grad, ofChange/length)
		// What an axis fails to resolve varies from cell to cell along it.
		if c.byAxis = append(c.byAxis, ofChange/float64(n)); r.gradientDecides() {
			c.byAxis[k] = ofChange / length
		}
	}
	const epsilon, constant = 1.2e-16, 1e-13
	unknown := r.system.Unknowns()[0]
	if offset := math.Abs(unknown.Offset / unknown.Unit); c.variation > constant*offset {
		c.U, c.Grad, c.floor = c.U/c.variation, c.Grad/gradient, epsilon*offset/c.variation
	} else {
		c.U, c.Grad = c.U*unknown.Unit, c.Grad*unknown.Unit
	}
	return c
}

// gradientDecides reports whether the gradient is further from its tolerance than u is.
func (r *refinement) gradientDecides() bool {
	estimate, _ := r.Estimate()
	return r.run.Target.Grad > 0 && estimate.Grad/r.run.Target.Grad > estimate.U/r.run.Target.U
}

// ratio returns by how much level i refines the one before, along the axis that changed u most.
func (r *refinement) ratio(i int) float64 {
	k := floats.MaxIdx(r.level(i).change.byAxis)
	ratio := float64(r.level(i).cells[k]) / float64(r.level(i - 1).cells[k])
	return max(ratio, 1/ratio, 1.1)
}

// orders returns the orders of convergence that the last three levels show, within what the problem's kind allows.
// With jumps in a, u converges as h to h^1.5 and its gradient at best as √h.
func (r *refinement) orders() core.Accuracy {
	lowest, usual, highest := core.Accuracy{U: 0.8, Grad: 0.3}, core.Accuracy{U: 6, Grad: 5}, core.Accuracy{U: 20, Grad: 20}
	if r.run.Survey.Rough {
		lowest, usual, highest = core.Accuracy{U: 0.7, Grad: 0.25}, core.Accuracy{U: 1.2, Grad: 0.5}, core.Accuracy{U: 1.6, Grad: 0.5}
	}
	if len(r.levels) < 3 {
		return usual
	}
	// A change is the coarser level's error times 1 − ratio^−order.
	order := func(before, after, lowest, highest float64) float64 {
		p := highest
		for range 8 {
			seen := before / (1 - math.Pow(r.ratio(-2), -p)) / (after / (1 - math.Pow(r.ratio(-1), -p)))
			if after > 0 {
				p = min(max(math.Log(seen)/math.Log(r.ratio(-2)), lowest), highest)
			}
		}
		return p
	}
	before, after := r.level(-2).change, r.level(-1).change
	return core.Accuracy{U: order(before.U, after.U, lowest.U, highest.U), Grad: order(before.Grad, after.Grad, lowest.Grad, highest.Grad)}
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
	// q is the finer level's error over the coarser one's. Errors of u may be in line with each other, while those of
	// the gradient are nearly orthogonal.
	q := core.Accuracy{U: math.Pow(r.ratio(-1), -orders.U), Grad: math.Pow(r.ratio(-1), -orders.Grad)}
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
		const extraSafety, shared = 1.3, 1.5
		estimate.Grad *= shared
		coarse.estimate = estimate
		fine.estimate = core.Accuracy{U: max(fine.change.floor, extraSafety*q.U*estimate.U), Grad: q.Grad * estimate.Grad}
		if len(r.levels) > 2 { // a change is sometimes small by luck, depending on where the jumps fall
			fine.estimate.U = max(fine.estimate.U, coarse.change.U*math.Pow(r.ratio(-2), -2)*q.U/(1-math.Pow(r.ratio(-2), -orders.U)))
		}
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
