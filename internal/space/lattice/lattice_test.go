package lattice

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	_ "github.com/pde/pde/internal/support/seeded"
)

func times(t rapid.TB, band *core.Band, x []float64) []float64 {
	y := make([]float64, band.Rows)
	if err := core.HostOperator([]core.TensorTerm{{Inner: []*core.Band{band}}}).Apply(x, y); err != nil {
		t.Fatal(err)
	}
	return y
}

func values(x []float64, f func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = f(x[i])
	}
	return y
}

func distance(a, b []float64) float64 { return floats.Distance(a, b, math.Inf(1)) }

// Every size up to the model's has matrices of its own, and all of them must be regular.
func TestInterpolationMeetsTheNodesAtEverySize(t *testing.T) {
	sizes := []Axis{modelAxis + 1, 1001}
	for a := Axis(FewestCells); a <= modelAxis; a += 1 + a/40 {
		sizes = append(sizes, a)
	}
	for _, a := range sizes {
		x := a.Nodes().Points
		want := values(x, func(x float64) float64 { return math.Sin(1e4 * x * x) })
		if d := distance(times(t, a.Values(x), times(t, a.Interpolation(1e-16), want)), want); d > 1e-10 || !slices.IsSorted(x) {
			t.Errorf("%d cells: the nodes are missed by %g", a, d)
		}
		ends := times(t, a.Values([]float64{0, 1}), times(t, a.Interpolation(1e-2), want))
		if d := distance(ends, []float64{want[0], want[len(want)-1]}); d > 1e-10 {
			t.Errorf("%d cells: a cut inverse misses the ends by %g", a, d)
		}
	}
}

func TestTheSavedNetworkConvergesSpectrally(t *testing.T) {
	wave := func(x float64) float64 { return 3 + math.Cos(40*x+1) }
	x := space.Subdivide(997, nil)
	for a, limit := range map[Axis]float64{20: 3e-3, 40: 1e-5, 80: 3e-7, 400: 1e-10} {
		weights := times(t, a.Untie(), times(t, a.Interpolation(1e-16), values(a.Nodes().Points, wave)))
		if d := distance(Network([]int{int(a)}, weights).At(basis.Gaussian{}, core.Points{x})[0], values(x, wave)); d > limit {
			t.Errorf("%d cells: the error is %g, above %g", a, d, limit)
		}
	}
}

// Galerkin's method needs ∫ v′ = v(1) − v(0) for the roughest v, or a constant flux would leave a residual.
func TestQuadratureIntegratesDerivatives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := Axis(rapid.IntRange(FewestCells, 60).Draw(t, "cells"))
		nodal := rapid.SliceOfN(rapid.Float64Range(-1, 1), a.Size(), a.Size()).Draw(t, "values")
		rule := a.Quadrature()
		got := floats.Dot(rule.Weights, times(t, a.Slopes(rule.Points), times(t, a.Interpolation(1e-16), nodal)))
		if want := nodal[len(nodal)-1] - nodal[0]; math.Abs(got-want) > 1e-7 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestProjectionKeepsAFunctionOfTheSpace(t *testing.T) {
	for _, a := range []Axis{9, 100, 777} {
		rule, cardinal := a.Quadrature(), a.Interpolation(1e-16)
		want := values(a.Nodes().Points, func(x float64) float64 { return 1 + math.Sin(3e3*x) })
		v := a.Values(rule.Points)
		weighted := space.Rules{rule}.Weigh(times(t, v, times(t, cardinal, want)), 1)
		if d := distance(times(t, a.InverseMass(), times(t, cardinal.Transpose(), times(t, v.Transpose(), weighted))), want); d > 1e-7 {
			t.Errorf("%d cells: off by %g", a, d)
		}
	}
}
