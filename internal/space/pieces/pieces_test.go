package pieces

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

var uneven = space.Subdivision{0, 0.2, 0.25, 1}

func axisOf(edges space.Subdivision, degree int) *Axis {
	return Grid{Edges: space.Subdivisions{edges}, Degree: degree}.Axes(degree + 2)[0]
}

func eachDegree(t *testing.T, check func(t *testing.T, a *Axis)) {
	for _, degree := range []int{1, 2, 5, 30} {
		t.Run(fmt.Sprint("degree ", degree), func(t *testing.T) { check(t, axisOf(uneven, degree)) })
	}
}

func times(b *core.Band, x []float64) []float64 {
	y := make([]float64, len(b.Blocks)*core.BandRows)
	for i, block := range b.Blocks {
		for j, v := range block.Values {
			y[i*core.BandRows+j%core.BandRows] += v * x[block.First+j/core.BandRows]
		}
	}
	return y[:b.Rows]
}

// monomial returns factor·xⁿ at some points.
func monomial(factor float64, n int, points []float64) (values []float64) {
	for _, x := range points {
		values = append(values, factor*math.Pow(x, float64(n)))
	}
	return values
}

func weighed(a *Axis, values []float64) []float64 {
	return floats.MulTo(make([]float64, len(values)), values, a.Quadrature().Weights)
}

func wantClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestValuesAndSlopesOfAPolynomial(t *testing.T) {
	eachDegree(t, func(t *testing.T, a *Axis) {
		p := a.Degree
		for _, axis := range []*Axis{a, a.Apart()} {
			nodes := axis.Nodes()
			u := monomial(1, p, nodes.Points)
			for _, points := range [][]float64{axis.Quadrature().Points, {0, 0.1, 0.2, 0.7, 1}} {
				wantClose(t, "values", times(axis.Values(points), u), monomial(1, p, points))
				wantClose(t, "slopes", times(axis.Slopes(points), u), monomial(float64(p), p-1, points))
			}
			wantClose(t, "Lobatto's rule", []float64{floats.Dot(nodes.Weights, monomial(float64(2*p), 2*p-1, nodes.Points))}, []float64{1})
		}
	})
}

func TestASliverKeepsItsSlopes(t *testing.T) {
	const degree = 4
	sliver := axisOf(space.Subdivision{0, 0.5, 0.5 + 1e-11, 1}, degree)
	whole, u := axisOf(space.Subdivision{0, 1}, degree), make([]float64, sliver.Size())
	copy(u[degree:], monomial(1, degree, whole.Nodes().Points))
	slopes := times(sliver.Slopes(sliver.Quadrature().Points), u)[degree+2:][:degree+2]
	floats.Scale(sliver.Width(1), slopes)
	wantClose(t, "slopes", slopes, monomial(degree, degree-1, whole.Quadrature().Points))
}

func TestIntegralsAndModesOfEachPiece(t *testing.T) {
	eachDegree(t, func(t *testing.T, a *Axis) {
		p, n := a.Degree, float64(a.Degree-1)
		var integrals, modes []float64
		for i := range uneven.Cells() {
			integrals = append(integrals, math.Pow(uneven[i+1], n+2)-math.Pow(uneven[i], n+2))
			// On [0, 1] Legendre's polynomial of degree n begins with (2n choose n)·tⁿ.
			modes = append(modes, (n+1)*math.Pow(uneven.Width(i), n)/(combin.GeneralizedBinomial(2*n, n)*math.Sqrt(2*n+1)))
		}
		wantClose(t, "integrals", times(a.PieceSums(), weighed(a, monomial(n+2, p, a.Quadrature().Points))), integrals)
		wantClose(t, "modes", times(a.SlopeMode(p-1), monomial(1, p, a.Nodes().Points)), modes)
	})
}

func TestAUniformMediumConductsAsOneOverLength(t *testing.T) {
	eachDegree(t, func(t *testing.T, a *Axis) {
		p, one, apart := a.Degree, a.Quadrature().Weights, a.Apart().Nodes()
		var links, gates []float64
		for first := 0; first < len(apart.Points); first += p + 1 {
			for i := first; i < first+p; i++ {
				links = append(links, 1/(apart.Points[i+1]-apart.Points[i]))
			}
			gates = slices.Concat(gates, []float64{1 / apart.Weights[first]}, links[len(links)-p:], []float64{1 / apart.Weights[first+p]})
		}
		wantClose(t, "links", times(a.LinkConductances(), one), append(links, 0))
		wantClose(t, "gates", times(a.GateConductances(), one), gates)
		wantClose(t, "cells", times(a.CellIntegrals(), one), a.Nodes().Weights)
		wantClose(t, "cells apart", times(a.Apart().CellIntegrals(), one), apart.Weights)
	})
}

func TestCurrentsKeepAFluxAndItsDivergence(t *testing.T) {
	eachDegree(t, func(t *testing.T, a *Axis) {
		p := a.Degree
		currents := times(a.GateCurrents(), weighed(a, monomial(1, p+1, a.Quadrature().Points)))
		wantClose(t, "flux", times(a.FluxOfCurrents(), currents), monomial(1, p+1, axisOf(uneven, p+1).Nodes().Points))
		var gains []float64
		for gates := range slices.Chunk(currents, p+2) {
			gains = append(gains, floats.SubTo(make([]float64, p+1), gates[1:], gates[:p+1])...)
		}
		wantClose(t, "divergence", times(a.InverseMass(), gains), monomial(float64(p+1), p, a.Apart().Nodes().Points))
	})
}

func TestSubcellsKeepTheIntegralsOfAStep(t *testing.T) {
	const step = 0.5 // a third of the way along the last piece
	eachDegree(t, func(t *testing.T, a *Axis) {
		for keepSign, exactDegree := range map[bool]int{false: a.Degree, true: 0} {
			points, condense := a.Subcells([]int{1, 2, 3}, keepSign)
			field := make([]float64, len(points))
			below, _ := slices.BinarySearch(points, step)
			floats.AddConst(1, field[:below])
			values, n := times(condense, field), float64(exactDegree)
			moment := floats.Dot(weighed(a, values), monomial(n+1, exactDegree, a.Quadrature().Points))
			wantClose(t, "moment", []float64{moment}, []float64{math.Pow(step, n+1)})
			if keepSign && floats.Min(values) < 0 {
				t.Errorf("a mean is %g", floats.Min(values))
			}
		}
	})
}

func TestAGridAndItsNetworksAgree(t *testing.T) {
	g := Grid{Edges: space.Subdivisions{uneven, {0, 0.5, 1}}, Degree: 3}
	u, flux := g.Network(make([]float64, 10*7)), g.FluxNetwork(0, make([]float64, 13*8))
	if u.Validate() != nil || flux.Validate() != nil || g.Nodes() != 70 {
		t.Errorf("%v nodes, and the faults %v and %v", g.Nodes(), u.Validate(), flux.Validate())
	}
	if back := Of(u); back.Degree != 3 || !slices.Equal(back.Shape(), []int{3, 2}) {
		t.Errorf("the network's grid is %v", back)
	}
}
