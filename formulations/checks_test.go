package formulations_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
)

func TestBindRefusesProblemsWithoutASolution(t *testing.T) {
	one, x := core.Constant(1), core.Func(func(x []float64) float64 { return x[0] })
	disc := func(level float64) core.Field {
		return core.Func(func(x []float64) float64 {
			if math.Hypot(x[0]-0.4, x[1]-0.5) < 0.3 {
				return 1 - level
			}
			return -level
		})
	}
	for name, c := range map[string]struct {
		a    core.Coefficient
		f    core.Field
		h    core.Constant
		want string
	}{
		"balanced by the faces": {core.Coefficient{one}, one, -0.25, ""},
		"balanced disc":         {core.Coefficient{one}, disc(math.Pi * 0.09), 0, ""},
		"unbalanced disc":       {core.Coefficient{one}, disc(0.27), 0, "imbalance of 0.01"},
		"unbalanced":            {core.Coefficient{one}, one, -0.2499, "imbalance of 0.0004"},
		"not symmetric":         {core.Coefficient{one, core.Constant(0.1), core.Constant(0.2), one}, core.Constant(0), 0, "must be symmetric"},
		"singular on a face":    {core.Coefficient{one, x, x, one}, core.Constant(0), 0, "at x = 1, y = 0; it must be positive definite"},
	} {
		mixed := &formulations.Mixed{}
		problem, err := (&core.Problem{
			Domain: core.UnitBox(2), Equation: map[string]core.Coefficient{"a": c.a, "f": {c.f}},
			Boundary: slices.Repeat([]core.Condition{{Kind: core.Neumann, Value: c.h}}, 4),
		}).Guarded(mixed.Fields())
		if err != nil {
			t.Fatal(err)
		}
		survey, err := core.NewSurvey(t.Context(), problem, mixed.Fields(), 0)
		if err != nil {
			t.Fatal(err)
		}
		_, err = mixed.Bind(t.Context(), &core.Run{Job: core.Job{Problem: problem}, Survey: survey})
		if _, input := errors.AsType[*core.InputError](err); c.want == "" && err != nil || c.want != "" && (!input || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}
