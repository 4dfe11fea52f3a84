package run

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy/bound"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/optimizers"

	// The shipped components register themselves.
	_ "github.com/pde/pde/basis"
	_ "github.com/pde/pde/devices/cpu"
	_ "github.com/pde/pde/devices/cuda"
	_ "github.com/pde/pde/formulations"
	_ "github.com/pde/pde/sparsifiers"
)

const (
	defaultBasis       = "gaussian"
	defaultFormulation = "mixed"
	defaultDevice      = "cpu"
)

func defaultSparsifier(method string) string {
	if method == paperMethod {
		return "l1"
	}
	return "none"
}

// Components describes every registered component, kind by kind.
func Components() []core.Description {
	return slices.Concat(core.Optimizers.Describe(), core.Bases.Describe(), core.Formulations.Describe(),
		core.Sparsifiers.Describe(), core.Devices.Describe())
}

// ElementsJob returns a job with the components of a solve with elements.
func ElementsJob(problem *core.Problem) (core.Job, error) {
	p, err := newPlan(&problemfile.Problem{Problem: *problem}, Options{Optimizer: optimizers.Elements{}})
	if err != nil {
		return core.Job{}, err
	}
	return p.job, nil
}

// choose fills the job with components, and the general settings with their names.
func (p *plan) choose(given Options) error {
	g, job := &p.general, &p.job
	p.methodNamed = given.Optimizer != nil || g.Method != ""
	job.Yardstick, job.Certify = optimizers.Lattice{}, certify
	var errs [5]error
	job.Basis, errs[1] = component(core.Bases, given.Basis, "basis", &g.Basis, defaultBasis)
	job.Formulation, errs[2] = component(core.Formulations, given.Formulation, "formulation", &g.Formulation, defaultFormulation)
	job.Optimizer, errs[0] = component(core.Optimizers, given.Optimizer, "method", &g.Method, p.unnamedMethod())
	job.Sparsifier, errs[3] = component(core.Sparsifiers, given.Sparsifier, "sparsifier", &g.Sparsifier, defaultSparsifier(g.Method))
	job.Device, errs[4] = component(core.Devices, given.Device, "device", &g.Device, defaultDevice)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	switch {
	case g.Recipe != recipePaper || g.Method == paperMethod:
	case given.SharedSettings:
		g.Recipe = recipeDefault
	default:
		return core.Invalid("solver.recipe", "the paper's recipe is for the method %q, not %q", paperMethod, g.Method)
	}
	return nil
}

// certify bounds the error of a solution of any weak form.
func certify(ctx context.Context, run *core.Run, solution *core.Solution) (*core.Certificate, error) {
	e, err := equation.Of(run)
	if err != nil {
		return nil, err
	}
	return bound.Certify(ctx, e, solution)
}

// component returns a copy of the value if there is one, or else the named component, and sets the name to match.
func component[T core.Component](registry *core.Registry[T], value T, key string, name *string, fallback string) (T, error) {
	if core.Component(value) != nil {
		*name = value.Name()
		return configurable(value), nil
	}
	*name = cmp.Or(*name, fallback)
	c, err := registry.New(*name)
	if input, ok := errors.AsType[*core.InputError](err); ok {
		input.Key = "solver." + key
	}
	return c, err
}

// configurable returns a pointer to a shallow copy of a component that has settings, so that the caller's own is
// left as it is.
func configurable[T core.Component](c T) T {
	if len(core.SettingsOf(c)) == 0 {
		return c
	}
	value := reflect.Indirect(reflect.ValueOf(c))
	copied := reflect.New(value.Type())
	copied.Elem().Set(value)
	return copied.Interface().(T)
}

func (p *plan) components() []core.Component {
	return []core.Component{p.job.Optimizer, p.job.Basis, p.job.Formulation, p.job.Sparsifier, p.job.Device}
}
