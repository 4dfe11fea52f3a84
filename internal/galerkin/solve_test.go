package galerkin

import (
	"math"
	"testing"

	"github.com/pde/pde/core"
)

// scalarForm is ½ax² − bx.
type scalarForm struct {
	core.QuadraticForm
	a, b float64
}

func (f scalarForm) Load() []float64                 { return []float64{f.b} }
func (f scalarForm) Apply(x, y []float64) error      { y[0] = f.a * x[0]; return nil }
func (scalarForm) Precondition(r, z []float64) error { z[0] = r[0]; return nil }
func (scalarForm) RMS(x []float64) float64           { return math.Abs(x[0]) }

func TestConjugateGradientsDoNotTakeNaNForConvergence(t *testing.T) {
	for _, form := range []scalarForm{{a: 2, b: 1}, {a: 2}, {a: math.NaN(), b: 1}, {a: 2, b: math.NaN()}} {
		x, _, err := Minimise(t.Context(), form, func(Size) Size { return Size{} })
		if want := form.b / form.a; math.IsNaN(want) != (err != nil) || err == nil && x[0] != want {
			t.Errorf("a = %g and b = %g give %v; error %v", form.a, form.b, x, err)
		}
	}
}
