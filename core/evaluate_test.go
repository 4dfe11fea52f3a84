package core_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
)

// profiles give φ(s) and φ′(s) of each basis, written out afresh.
var profiles = map[core.Basis]func(s float64) (float64, float64){
	basis.Gaussian{}: func(s float64) (float64, float64) { return math.Exp(-s), -math.Exp(-s) },
	basis.MQ{}:       func(s float64) (float64, float64) { return math.Sqrt(1 + s), 0.5 / math.Sqrt(1+s) },
	basis.IMQ{}:      func(s float64) (float64, float64) { return 1 / math.Sqrt(1+s), -0.5 / (1 + s) / math.Sqrt(1+s) },
}

func drawn(random *rand.Rand, n int, lo, hi float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = lo + (hi-lo)*random.Float64()
	}
	return values
}

func drawNetwork(random *rand.Rand, dim int, lattice bool) core.Network {
	n, size := core.Network{Offset: 3, Lattice: lattice}, 1
	for k := range dim {
		count := 150 - 130*(dim/3)
		if lattice {
			count = 18/dim - k
		}
		centres := drawn(random, count, -0.2, 1.2)
		size *= count
		if lattice {
			slices.Sort(centres)
		} else {
			size = count
		}
		shapes := drawn(random, count, 4, 40)
		shapes[1] *= -1
		n.Centres, n.Shapes = append(n.Centres, centres), append(n.Shapes, shapes)
	}
	n.Weights = drawn(random, size, -1, 1)
	return n
}

func plainSum(n core.Network, profile func(float64) (float64, float64), x []float64) []float64 {
	jet := make([]float64, 1+len(x))
	jet[0] = n.Offset
	for i, w := range n.Weights {
		var slopes [core.MaxDim]float64
		s := 0.0
		for k := range x {
			j := i
			if n.Lattice {
				j, i = i%len(n.Centres[k]), i/len(n.Centres[k])
			}
			r, d := x[k]-n.Centres[k][j], n.Shapes[k][j]
			s, slopes[k] = s+d*d*r*r, 2*d*d*r
		}
		phi, d1 := profile(s)
		jet[0] += w * phi
		for k := range x {
			jet[1+k] += w * d1 * slopes[k]
		}
	}
	return jet
}

func TestEvaluationIsThePlainSum(t *testing.T) {
	for b, profile := range profiles {
		// The grids span more than one tile.
		for _, shape := range [][]int{{4200}, {101, 5}, {3, 99}, {34, 3, 2}, {2, 3, 35}} {
			for _, lattice := range []bool{false, true} {
				t.Run(fmt.Sprint(b.Name(), shape, lattice), func(t *testing.T) {
					random := rand.New(rand.NewPCG(1, 2))
					n := drawNetwork(random, len(shape), lattice)
					var grid core.Grid
					for _, count := range shape {
						grid = append(grid, slices.Sorted(slices.Values(drawn(random, count, 0, 1))))
					}
					points := grid.Points(0, grid.Len())
					last := make(core.Jet, 1+len(shape))
					last[len(shape)] = n.OnGrid(b, grid, len(shape))[len(shape)]
					jets := map[string]core.Jet{"At": n.At(b, points), "OnGrid": n.OnGrid(b, grid), "Scattered": n.Scattered().At(b, points), "one entry": last}
					for i := range points.Len() {
						for d, want := range plainSum(n, profile, points.Point(i)) {
							for name, jet := range jets {
								if (name != "one entry" || d == len(shape)) && !(math.Abs(jet[d][i]-want) < 1e-10) {
									t.Fatalf("%s: entry %d at %v is %g, want %g", name, d, points.Point(i), jet[d][i], want)
								}
							}
						}
					}
				})
			}
		}
	}
}

func TestSolutionIsInTheUsersUnits(t *testing.T) {
	// 5 + 2·exp(−(x − 14)²/4) on [10, 18], beside a network without RBFs.
	s := core.Solution{Domain: core.Box{Min: []float64{10}, Max: []float64{18}}, Basis: basis.Gaussian{}, Networks: []core.Network{
		{Offset: 5, Weights: []float64{2}, Centres: [][]float64{{0.5}}, Shapes: [][]float64{{4}}}, core.NewNetwork(1, 0),
	}}
	for _, jet := range []core.Jet{s.At(0, core.Points{{16}}), s.OnGrid(0, core.Grid{{16}})} {
		if !(math.Hypot(jet[0][0]-5-2/math.E, jet[1][0]+2/math.E) < 1e-14) {
			t.Errorf("the value and the slope are %v", jet)
		}
	}
	if jet := s.OnGrid(1, core.Grid{{16}}); jet[0][0] != 0 || jet[1][0] != 0 {
		t.Errorf("the empty network gives %v", jet)
	}
}
