package extremes

import (
	"math"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/sampling"
)

func checkRange(t *testing.T, u core.Network, wantLeast, wantGreatest float64) {
	t.Helper()
	least, greatest := Of(&core.Solution{Domain: core.UnitBox(u.Dim()), Basis: basis.Gaussian{}, Networks: []core.Network{u}})
	if !(math.Abs(least-wantLeast)+math.Abs(greatest-wantGreatest) < 1e-11) {
		t.Errorf("the range is [%v, %v], want [%v, %v]", least, greatest, wantLeast, wantGreatest)
	}
}

func TestPeakBetweenNodesAndOnAKink(t *testing.T) {
	axis := core.Pieces{Edges: []float64{0, 0.3, 0.3 + 1e-11, 1}, Degree: 2}
	u := core.Network{Offset: 5, Pieces: []core.Pieces{axis, axis, axis}}
	nodes := sampling.NodesOfPieces(u.Pieces)
	for i := range nodes.Len() {
		x := nodes.Point(i)
		u.Weights = append(u.Weights, -math.Abs(x[0]-0.3)-math.Pow(x[1]-0.77, 2)-math.Pow(x[2]-0.1, 2))
	}
	checkRange(t, u, 5-0.7-0.77*0.77-0.81, 5)
}

func TestRBFsThatAGridMisses(t *testing.T) {
	u := core.NewNetwork(2, 41)
	for i := range 40 { // these set the grid
		u.Shapes[0][i], u.Shapes[1][i] = 1, 1
	}
	u.Weights[40], u.Centres[0][40], u.Centres[1][40], u.Shapes[0][40], u.Shapes[1][40] = -2, 0.123, 0.456, 1e5, 1e5
	checkRange(t, u, -2, 0)
	checkRange(t, core.Network{Weights: []float64{3}, Centres: [][]float64{{0.41}}, Shapes: [][]float64{{30}}, Lattice: true}, 0, 3)
	checkRange(t, core.NewNetwork(3, 0), 0, 0)
}
