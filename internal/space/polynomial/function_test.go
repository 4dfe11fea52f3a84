package polynomial

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

func TestLobattoRulesAreExactToTheirDegree(t *testing.T) {
	for degree := 1; degree <= MostDegree; degree++ {
		l, sum := Lobatto(degree), 0.0
		for i, x := range l.Nodes {
			sum += l.Weights[i] * math.Pow(x, float64(2*degree-1))
		}
		if math.Abs(sum*float64(2*degree)-1) > 1e-13 || !slices.IsSorted(l.Nodes) || l.Nodes[0] != 0 || l.Nodes[degree] != 1 {
			t.Errorf("degree %d: the nodes %v give the integral %v", degree, l.Nodes, sum)
		}
	}
}

func TestGaussRulesAreExactToTheirDegree(t *testing.T) {
	for points := 1; points < len(gauss); points++ {
		l, sum := Gauss(points), 0.0
		for i, x := range l.Nodes {
			sum += l.Weights[i] * math.Pow(x, float64(2*points-1))
		}
		if math.Abs(sum*float64(2*points)-1) > 1e-13 || !slices.IsSorted(l.Nodes) {
			t.Errorf("%d points: the nodes %v give the integral %v", points, l.Nodes, sum)
		}
	}
}

// Π (1 + x_k)^degree lies in every space of that degree.
func TestAPolynomialIsItsOwnInterpolant(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, grid := Function{Offset: 3, Values: []float64{1}}, [][]float64{}
		for range rapid.IntRange(1, 3).Draw(t, "dim") {
			a := Axis{[]float64{0, rapid.Float64Range(0.01, 0.99).Draw(t, "edge"), 1}, rapid.IntRange(1, 7).Draw(t, "degree"), rapid.Bool().Draw(t, "broken")}
			values := make([]float64, a.Size()*len(f.Values))
			for piece := range a.Pieces() {
				for j, node := range Lobatto(a.Degree).Nodes {
					for i, v := range f.Values {
						values[(a.First(piece)+j)*len(f.Values)+i] = v * math.Pow(1+a.Edges[piece]+node*a.Width(piece), float64(a.Degree))
					}
				}
			}
			f.Axes, f.Values, grid = append(f.Axes, a), values, append(grid, []float64{rapid.Float64Range(0, 1).Draw(t, "x")})
		}
		product := 1.0
		for k, a := range f.Axes {
			product *= math.Pow(1+grid[k][0], float64(a.Degree))
		}
		want := []float64{3 + product}
		for k, a := range f.Axes {
			want = append(want, product*float64(a.Degree)/(1+grid[k][0]))
		}
		for _, jet := range [][][]float64{f.At(grid), f.OnGrid(grid, []int{0, 1, 2, 3}[:len(want)])} {
			for d := range want {
				if math.Abs(jet[d][0]/want[d]-1) > 1e-9 {
					t.Fatalf("entry %d is %v, not %v", d, jet[d][0], want[d])
				}
			}
		}
	})
}
