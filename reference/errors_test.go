package reference_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// plain is the basis of networks that have only an offset.
type plain struct{ core.Basis }

func TestCompareGivesTheNormsOfAKnownError(t *testing.T) {
	constant := func(value float64) core.Network {
		n := core.NewNetwork(2, 0)
		n.Offset = value
		return n
	}
	box, two := core.UnitBox(2), core.Constant(2)
	solution := &core.Solution{
		Domain: box, Basis: plain{}, Names: []string{"u", "p_x", "p_y"},
		Networks: []core.Network{constant(3), constant(4), constant(2)},
	}
	// A regular sample would alias 64 periods. The mean square of this u* is 9.5.
	const k = 128 * math.Pi
	wave := core.Func(func(x []float64) float64 { return 3 + math.Sin(k*x[0]) })
	ramp := core.Func(func(x []float64) float64 { return 3 + 2*x[0] }) // with the mean square 49/3
	for name, c := range map[string]struct {
		a    core.Coefficient
		u    core.Field
		want []float64
	}{
		"wave":        {core.Coefficient{two}, wave, []float64{1, 1, math.Sqrt(0.5 / 9.5), 0.25, 1}},
		"diagonal":    {core.Coefficient{two, one}, ramp, []float64{2, 1, math.Sqrt(4.0 / 49), 0.4, math.Sqrt(16.0 / 61)}},
		"full tensor": {core.Coefficient{two, one, one, two}, ramp, []float64{2, 1, math.Sqrt(4.0 / 49), 0.4, math.Sqrt(4.0 / 61)}},
		"constant":    {core.Coefficient{two}, core.Constant(2.5), []float64{0.5, 0, 0.2, 0.2, math.Sqrt(5.25) / 2.5}},
	} {
		p := &core.Problem{Domain: box, Equation: map[string]core.Coefficient{"a": c.a}}
		e, err := fromExact(t, p, c.u).Compare(p, solution)
		if got := []float64{e.U, e.Grad, e.L2, e.Max, e.H1}; err != nil || !floats.EqualApprox(got, c.want, 3e-3) {
			t.Errorf("%s: got %.4f, want %.4f: %v", name, got, c.want, err)
		}
	}
}
