package accuracy

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// QuotedErrors returns the errors of the outflows and probes of the finest of at least two lattices.
func (l Levels) QuotedErrors(survey *core.Survey) Quoted {
	const slowest = 0.9
	orders, ratio := l.orders(survey), l.ratio(-1)
	var quoted []Quoted
	for _, level := range l[max(0, len(l)-FewestLevels):] {
		if len(level.Quoted.Outflow) == len(l.at(-1).Quoted.Outflow) { // a checkpoint may lack them
			quoted = append(quoted, level.Quoted)
		}
	}
	if len(quoted) < 2 {
		return l.at(-1).Quoted.Unknown()
	}
	// A singular corner of the box hardly shows in the norms of u, so the numbers' own changes count too.
	share := func(of func(Quoted) []float64, order float64) float64 {
		q := math.Pow(ratio, -order)
		if len(quoted) == FewestLevels {
			earlier, later := floats.Distance(of(quoted[0]), of(quoted[1]), 1), floats.Distance(of(quoted[1]), of(quoted[2]), 1)
			if later > 0 {
				q = max(q, shareKept(earlier, later, [2]float64{math.Log(l.ratio(-2)), math.Log(ratio)}))
			}
		}
		return min(max(q, leastShare), max(slowest, math.Pow(ratio, -order)))
	}
	// An outflow's error is the square of the gradient's. Near corners, so is that of u.
	ofProbes := orders.U
	if HasCorners(survey) {
		ofProbes = min(ofProbes, 2*orders.Grad)
	}
	return remainders(quoted,
		share(func(q Quoted) []float64 { return q.Outflow }, 2*orders.Grad),
		share(func(q Quoted) []float64 { return q.Probe }, ofProbes), l.at(-1).Change.Floor)
}
