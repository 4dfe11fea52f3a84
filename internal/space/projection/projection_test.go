package projection

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
	"github.com/pde/pde/internal/space/partition"
	"github.com/pde/pde/internal/space/sampling"
)

func interpolant(dim int, u func(x []float64) float64) *core.Solution {
	var n core.Network
	for range dim {
		n.Pieces = append(n.Pieces, core.Pieces{Edges: []float64{0, 1e-11, 0.3, 0.6, 1}, Degree: 18 - 5*dim})
	}
	nodes := sampling.NodesOfPieces(n.Pieces)
	for i := range nodes.Len() {
		n.Weights = append(n.Weights, u(nodes.Point(i)))
	}
	return &core.Solution{Domain: core.UnitBox(dim), Networks: []core.Network{n}}
}

func TestErrorsAreAsWantedAndAsStated(t *testing.T) {
	for _, c := range []struct {
		name   string
		s      *core.Solution
		wanted float64
		most   int
	}{
		{"smooth", interpolant(1, func(x []float64) float64 { return 5e3 + 1e3*math.Sin(7*x[0]) }), 1e-9, 200},
		{"a kink across y", interpolant(2, func(x []float64) float64 { return x[0] + math.Abs(x[1]-0.3) }), 1e-4, 27 * 400},
		{"cube", interpolant(3, func(x []float64) float64 { return x[0]*x[1] + math.Exp(x[2]) }), 1e-3, 27 * 27 * 27},
	} {
		n, reached, err := U(t.Context(), c.s, core.Accuracy{U: c.wanted}, 1e6)
		if err != nil {
			t.Fatal(err)
		}
		points, random := core.NewPoints(n.Dim(), 5000), rand.New(rand.NewPCG(1, 1))
		for _, x := range points {
			for i := range x {
				x[i] = random.Float64()
			}
		}
		want := c.s.At(0, points)[0]
		miss := floats.Distance(n.At(lattice.Gaussian{}, points)[0], want, 2) / math.Sqrt(5000) / stat.StdDev(want, nil)
		if !(reached.U <= slack*c.wanted && math.Abs(miss/reached.U-1) < 0.3) || n.Len() > c.most {
			t.Errorf("%s: %d RBFs miss by %.2g, and say %.2g", c.name, n.Len(), miss, reached.U)
		}
	}
}

func TestAConstantNeedsNoRBFs(t *testing.T) {
	for _, value := range []float64{0, -7} {
		n, _, err := U(t.Context(), interpolant(2, func([]float64) float64 { return value }), core.Accuracy{U: 1e-3}, 1e6)
		if err != nil || n.Len() != 0 || math.Abs(n.Offset-value) > 1e-13 {
			t.Errorf("%v gives %+v, %v", value, n, err)
		}
	}
}

// |x + y − 0.9| is linear on each side of a line, and the domain may end at that.
func TestFragments(t *testing.T) {
	level := partition.Level{Degree: 1, Values: []float64{-0.9, 0.1, 0.1, 1.1}}
	for sides := int32(1); sides <= 2; sides++ {
		p := &core.Partition{Edges: [][]float64{{0, 1}, {0, 1}}, First: []int32{0, sides}, Cuts: map[int]*partition.Cut{
			0: {Levels: []partition.Level{level}, Signs: []uint32{1, 0}[:sides], Fragment: []int32{0, 1}[:sides]},
		}}
		axis := core.Pieces{Edges: p.Edges[0], Degree: 1, Broken: true}
		s := &core.Solution{Domain: core.UnitBox(2), Networks: []core.Network{{
			Pieces: []core.Pieces{axis, axis}, Partition: p, Weights: []float64{-0.9, 0.1, 0.1, 1.1, 0.9, -0.1, -0.1, -1.1}[:4*sides],
		}}}
		if sides == 1 {
			s.Shape = p
		}
		n, reached, err := U(t.Context(), s, core.Accuracy{U: 3e-3}, 1e5)
		if err != nil || !Applies(s) {
			t.Fatal(err)
		}
		grid, sum := sampling.Centres(s.Domain, []int{101, 103}), 0.0
		got := n.OnGrid(lattice.Gaussian{}, grid, 0)[0]
		for i, want := range sampling.Values(s, 0, grid) {
			if !math.IsNaN(want) {
				sum += math.Pow(got[i]-want, 2)
			}
		}
		const deviation = 0.25 // of u, about
		if miss := math.Sqrt(sum/float64(len(got))) / deviation; !(miss < 1.3*reached.U && reached.U <= slack*3e-3) {
			t.Errorf("on %d sides, %d RBFs miss by %.2g, and say %.2g", sides, n.Len(), miss, reached.U)
		}
	}
}
