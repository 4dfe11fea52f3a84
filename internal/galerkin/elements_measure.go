package galerkin

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/linalg"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
)

// Norms are root mean squares, in the scaled terms of the solvers.
type Norms struct {
	Value    float64
	Gradient float64 // in the user's lengths
	Energy   float64 // of a^½∇u, with the diagonal of a
}

// ElementSolution is a solved grid, with what an estimate needs to know of it.
type ElementSolution struct {
	U       core.Network
	Size    Norms // of u less its mean
	Change  Norms // from the guess
	Outflow []float64
	Tails   pieces.Tails
	Doubt   float64 // the relative error that sampling leaves in data with curved jumps

	Least, Greatest float64 // about the range of the scaled u
	Iterations      int
	Steps           equation.Steps // those that only the solve has shown; AtCorner may be nil
	FloatingBodies  int            // of a shape
}

// Solution measures u, corrected by x. The form cannot be solved again.
func (r *ElementForm) Solution(x []float64) (*ElementSolution, error) {
	r.multigrid = nil // its memory is needed
	outflow, err := r.Outflows(x)
	if err != nil {
		return nil, err
	}
	u := r.values(x)
	s := &ElementSolution{U: r.grid.Network(u), Outflow: outflow, Doubt: r.doubt, Least: floats.Min(u), Greatest: floats.Max(u)}
	work := make([]float64, r.rules.Grid().Len())
	s.Change = r.norms(floats.SubTo(r.guess, u, r.guess), work)
	centred := r.guess
	copy(centred, u)
	floats.AddConst(-r.nodes.Dot(u, nil), centred)
	s.Size = r.norms(centred, work)
	s.Tails = r.tails(centred, s.Size)
	return s, r.err
}

func (v *onPieces) norms(u, work []float64) (n Norms) {
	for d, trial := range v.trial {
		v.applyInto(work, u, core.TensorTerm{Inner: trial})
		square := v.rules.Dot(work, work)
		if d == 0 {
			n.Value = math.Sqrt(square)
			continue
		}
		k := d - 1
		floats.Mul(work, work)
		n.Gradient = math.Hypot(n.Gradient, math.Sqrt(square)/v.Domain.Length(k))
		n.Energy = math.Hypot(n.Energy, math.Sqrt(v.metric(k, k)*linalg.Dot(work, v.a.Entry[k][k])))
	}
	return n
}

// tails takes two modes, since symmetry may empty one. The mean slope is no tail.
func (v *onPieces) tails(u []float64, size Norms) (t pieces.Tails) {
	const modes = 2
	share := func(norm float64) float64 { return 1 / max(norm*norm, 1e-200) }
	same := v.eachAxis(func(k int, _ space.Axis) *core.Band { return space.Identity(len(v.rules[k].Points)) })
	for k, axis := range v.pieces {
		slabs := append(space.Rules(nil), v.rules...)
		slabs[k] = v.grid.Edges[k].Gauss(1)
		squares := make([]float64, slabs.Grid().Len())
		for degree := max(1, axis.Degree-modes); degree < axis.Degree; degree++ {
			for i, mode := range v.times(replaced(v.trial[0], k, axis.SlopeMode(degree)), u) {
				squares[i] += mode * mode
			}
		}
		energy := v.times(replaced(same, k, axis.PieceSums()), v.a.Entry[k][k])
		floats.Mul(energy, squares)
		floats.Scale(v.metric(k, k)*share(size.Energy), energy)
		slabs.Weigh(squares, share(size.Gradient*v.Domain.Length(k)))
		t.Energy, t.Plain = append(t.Energy, sumAcross(energy, slabs, k)), append(t.Plain, sumAcross(squares, slabs, k))
	}
	return t
}

// sumAcross adds up values at the points of some rules over all axes but one.
func sumAcross(values []float64, rules space.Rules, axis int) []float64 {
	sums, inner := make([]float64, len(rules[axis].Points)), rules.Grid()[:axis].Len()
	for run := range len(values) / inner {
		sums[run%len(sums)] += floats.Sum(values[run*inner:][:inner])
	}
	return sums
}
