package run

import (
	"context"
	"errors"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/problemfile"
)

// Combination has the fields of pde.Combination, where they are described.
type Combination struct {
	Method, Sparsifier, Basis, Formulation string
	Refusal                                error
	Tried                                  bool
}

// Combinations tries each method with each sparsifier: with every basis, and then with every other formulation.
//
// What a system, an engine or a search can do shows only in the value, so each is really started on a small problem.
// The table is therefore right for components that declare nothing, too.
func Combinations(ctx context.Context) (list []Combination) {
	for _, method := range core.Optimizers.Describe() {
		for _, sparsifier := range core.Sparsifiers.Describe() {
			for _, basis := range core.Bases.Describe() {
				list = append(list, Combination{Method: method.Name, Sparsifier: sparsifier.Name, Basis: basis.Name, Formulation: defaultFormulation})
			}
			for _, formulation := range core.Formulations.Describe() {
				if formulation.Name != defaultFormulation {
					list = append(list, Combination{Method: method.Name, Sparsifier: sparsifier.Name, Basis: defaultBasis, Formulation: formulation.Name})
				}
			}
		}
	}
	for i := range list {
		list[i].Tried, list[i].Refusal = list[i].try(ctx)
	}
	return list
}

func (c Combination) try(ctx context.Context) (tried bool, refusal error) {
	rod := &problemfile.Problem{Problem: core.Problem{
		Domain: core.UnitBox(1), Equation: map[string]core.Coefficient{},
		Boundary: slices.Repeat([]core.Condition{{Kind: core.Dirichlet, Value: core.Constant(0)}}, 2),
	}}
	settings := map[string]string{"method": c.Method, "sparsifier": c.Sparsifier, "basis": c.Basis, "formulation": c.Formulation}
	p, err := newPlan(rod, Options{Settings: settings})
	if err != nil {
		return false, err
	}
	for _, spec := range p.job.Formulation.Fields() {
		if spec.Default == nil && !spec.Optional {
			rod.Equation[spec.Name] = core.Coefficient{core.Constant(1)}
		}
	}
	run, err := core.Prepare(ctx, p.job)
	if err != nil {
		return false, err
	}
	search, err := run.Optimizer.Start(ctx, run)
	if err == nil {
		_, err = run.Sparsifier.Start(ctx, run, search)
		err = errors.Join(err, search.Close())
	}
	return true, errors.Join(err, run.Close())
}
