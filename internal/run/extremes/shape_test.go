package extremes

import (
	"math"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/partition"
)

// ball is centred in the unit box, and has the radius 0.4.
func ball(dim int) *core.Partition {
	p, level := &core.Partition{First: []int32{0, 1}}, partition.Level{Degree: 2}
	for range dim {
		p.Edges = append(p.Edges, []float64{0, 1})
	}
	nodes := nodesOf(p, level.Degree)
	for i := range nodes.Len() {
		level.Values = append(level.Values, 0.16)
		for _, x := range nodes.Point(i) {
			level.Values[i] -= (x - 0.5) * (x - 0.5)
		}
	}
	p.Cuts = map[int]*partition.Cut{0: {Levels: []partition.Level{level}, Signs: []uint32{1}, Fragment: []int32{0}}}
	return p
}

func TestExtremesOnACurvedBoundary(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		shape := ball(dim)
		plane, bump, slope := core.Network{Partition: shape}, core.NewNetwork(dim, 1), 0.0
		for k, edges := range shape.Edges {
			plane.Pieces = append(plane.Pieces, core.Pieces{Edges: edges, Degree: 4, Broken: true})
			bump.Weights[0], bump.Centres[k][0], bump.Shapes[k][0] = 1, 0.5+float64(1+k)/2, 1
			slope = math.Hypot(slope, float64(1+k))
		}
		nodes := nodesOf(shape, 4)
		plane.Weights = make([]float64, nodes.Len())
		for i := range plane.Weights {
			for k, x := range nodes.Point(i) {
				plane.Weights[i] += float64(1+k) * (x - 0.5)
			}
		}
		check := func(u core.Network, wantLeast, wantGreatest float64) {
			least, greatest := Of(&core.Solution{Domain: core.UnitBox(dim), Basis: basis.Gaussian{}, Networks: []core.Network{u}, Shape: shape})
			if !(math.Abs(least-wantLeast)+math.Abs(greatest-wantGreatest) < 1e-8) {
				t.Errorf("in %dD the range is [%v, %v], want [%v, %v]", dim, least, greatest, wantLeast, wantGreatest)
			}
		}
		check(plane, -0.4*slope, 0.4*slope)
		check(bump, math.Exp(-math.Pow(slope/2+0.4, 2)), math.Exp(-math.Pow(slope/2-0.4, 2)))
	}
}
