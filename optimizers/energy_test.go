package optimizers_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/formulations"
	"github.com/pde/pde/optimizers"
	"github.com/pde/pde/sparsifiers"
)

func byEnergy(c trial) trial {
	c.Formulation = &formulations.Ritz{}
	return c
}

func TestAdamMinimisesAnEnergyInAnyUnits(t *testing.T) {
	for dim := 1; dim <= 2; dim++ {
		for _, c := range []trial{cosines(dim, 1, 1, 0), cosines(dim, 300, 1e-13, 2e7)} {
			c.Sparsifier = &sparsifiers.L1{Keep: 30}
			byEnergy(c).solve(t, &optimizers.Adam{RBFs: 60, Batch: 256, Epochs: 20}, 3e-2)
		}
	}
}

func TestAnEnergyServesEveryBasis(t *testing.T) {
	for _, b := range []core.Basis{basis.MQ{}, basis.IMQ{}} {
		c := byEnergy(cosines(1, 1, 1, 0))
		c.Basis = b
		c.solve(t, &optimizers.Adam{RBFs: 30, Epochs: 60}, 2e-2)
	}
}

func TestAnEnergyWithFluxConditions(t *testing.T) {
	c, adam := byEnergy(cosines(1, 2, 3, 0)), &optimizers.Adam{Epochs: 20}
	c.Problem.Boundary = slices.Repeat([]core.Condition{{Kind: core.Neumann, Value: core.Constant(0)}}, 2)
	c.Start, _ = c.solve(t, adam, 2e-3)
	c.solve(t, adam, 2e-3)
	for _, alpha := range []float64{1, 1e9} {
		c.Start, c.Problem.Boundary[0] = nil, core.Condition{Kind: core.Robin, Alpha: core.Constant(alpha), Value: core.Constant(alpha)}
		c.solve(t, adam, 1e-2)
	}
}

func TestAnEnergyStartsFromAModel(t *testing.T) {
	start, before := cosines(1, 1, 1, 0).solve(t, &optimizers.Adam{RBFs: 30, FluxRBFs: 30, Epochs: 2}, 1)
	c := byEnergy(cosines(1, 1, 1, 2e7))
	c.Start = start
	c.solve(t, &optimizers.Adam{Epochs: 10}, before/3)
}

func TestAnEnergySaysWhenItCannot(t *testing.T) {
	c := byEnergy(cosines(1, 1, 1, 0))
	for optimizer, key := range map[core.Optimizer]string{
		&optimizers.LeastSquares{}: "solver.formulation", &optimizers.Adam{Refit: "end"}: "solver.formulation", &optimizers.Adam{RateCap: 1}: "solver.rate_cap",
	} {
		_, err := c.drive(t, optimizer)
		if input, ok := errors.AsType[*core.InputError](err); !ok || input.Key != key {
			t.Errorf("%+v gave %v", optimizer, err)
		}
	}
	if outcome, err := c.drive(t, &optimizers.Adam{Samples: 20, Epochs: 2000}); err != nil || !strings.Contains(outcome.Shortfall, "raise solver.samples") {
		t.Errorf("too few samples gave %v, or no shortfall", err)
	}
	c.Problem.Equation["f"] = core.Coefficient{core.Constant(1)}
	c.Problem.Boundary = slices.Repeat([]core.Condition{{Kind: core.Dirichlet, Value: core.Constant(0)}}, 2)
	for _, rate := range []float64{30, 1e30} {
		if _, err := c.drive(t, &optimizers.Adam{Rate: rate, Epochs: 40}); err == nil || !strings.Contains(err.Error(), "diverged") {
			t.Errorf("the rate %g gave %v", rate, err)
		}
	}
}
