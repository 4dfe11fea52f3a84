package extension

import (
	"math"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/core/coretest"
)

func TestWendlandConforms(t *testing.T) {
	if err := coretest.Basis(Wendland{Support: 2.5}); err != nil {
		t.Error(err)
	}
}

func TestReactionConforms(t *testing.T) {
	problem, err := pde.Load("problems/reaction.toml")
	if err != nil {
		t.Fatal(err)
	}
	flux := core.Func(func(x []float64) float64 { return -5 * math.Sinh(5*(1-x[0])) / math.Cosh(5) })
	if err := coretest.Formulation(&Reaction{}, &problem.Problem, problem.Exact, flux); err != nil {
		t.Error(err)
	}
}

func TestGravityConforms(t *testing.T) {
	problem, err := pde.Load("problems/gravity.toml")
	if err != nil {
		t.Fatal(err)
	}
	alongX := core.Func(func(x []float64) float64 { return -1.5 * math.Sin(math.Pi*x[0]) * math.Cos(math.Pi*x[1]) })
	alongY := core.Func(func(x []float64) float64 { return 1.5 * math.Cos(math.Pi*x[0]) * math.Sin(math.Pi*x[1]) })
	if err := coretest.Formulation(&Gravity{}, &problem.Problem, problem.Exact, alongX, alongY); err != nil {
		t.Error(err)
	}
}
