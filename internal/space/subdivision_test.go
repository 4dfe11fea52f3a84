package space

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

func times(t rapid.TB, band *core.Band, x []float64) []float64 {
	y := make([]float64, band.Rows)
	if err := core.HostOperator([]core.TensorTerm{{Inner: []*core.Band{band}}}).Apply(x, y); err != nil {
		t.Fatal(err)
	}
	return y
}

func TestBlurKeepsIntegralsAndHasItsSlope(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		breaks := rapid.SliceOfN(rapid.Float64Range(0.001, 0.999), 0, 5).Draw(t, "breaks")
		slices.Sort(breaks)
		s := Subdivide(20, breaks)
		v := rapid.SliceOfN(rapid.Float64Range(0, 1), s.Cells(), s.Cells()).Draw(t, "values")
		const sigma, h = 0.04, 1e-6
		rule := Subdivide(100, nil).Gauss(4)
		if got, want := floats.Dot(rule.Weights, times(t, s.Blur(rule.Points, sigma), v)), floats.Dot(s.Gauss(1).Weights, v); math.Abs(got-want) > 1e-9 {
			t.Fatalf("the integral went from %v to %v", want, got)
		}
		x := rapid.Float64Range(h, 1-h).Draw(t, "x")
		near := times(t, s.Blur([]float64{x - h, x + h}, sigma), v)
		if got, want := times(t, s.BlurSlope([]float64{x}, sigma), v)[0], (near[1]-near[0])/(2*h); math.Abs(got-want) > 1e-6 {
			t.Fatalf("the slope is %v, and differences give %v", got, want)
		}
	})
}
