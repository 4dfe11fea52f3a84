package core

import (
	"slices"
	"strings"
)

// WarmStarter is an Optimizer that can begin from [Job.Start].
type WarmStarter interface {
	Optimizer
	// StartsWarm marks the property.
	StartsWarm()
}

// StartNetworks returns the networks of [Job.Start], scattered and in the scaled terms of [Unknown], or nil if
// there is none. Networks after those of the unknowns, such as a flux, are left out. A model of another domain or
// basis, or that lacks an unknown, is an [InputError]. So is one on pieces, unless the optimizer is a [WeakSolver].
func (r *Run) StartNetworks() ([]Network, error) {
	if r.Start == nil {
		return nil, nil
	}
	if err := r.checkStart(); err != nil {
		return nil, err
	}
	var networks []Network
	for i, unknown := range r.System.Unknowns() {
		n := r.Start.Networks[i].Scattered()
		n.Offset = (n.Offset - unknown.Offset) / unknown.Unit
		for j := range n.Weights {
			n.Weights[j] /= unknown.Unit
		}
		networks = append(networks, n)
	}
	return networks, nil
}

func (r *Run) checkStart() error {
	const key = "solver.start"
	start, domain := r.Start, r.Problem.Domain
	if start.Basis == nil || start.Domain.Validate() != nil || len(start.Networks) != len(start.Names) {
		return Invalid(key, "the model needs a basis, a domain and a network for each name")
	}
	if start.Domain.Dim() != domain.Dim() {
		return Invalid(key, "the model is %dD and the problem %dD", start.Domain.Dim(), domain.Dim())
	}
	for k := range domain.Min {
		if lo, hi := start.Domain.Min[k], start.Domain.Max[k]; lo != domain.Min[k] || hi != domain.Max[k] {
			return Invalid(key, "the model has %s in [%v, %v] and the problem in [%v, %v]", AxisName(k), lo, hi, domain.Min[k], domain.Max[k])
		}
	}
	if name := start.Basis.Name(); name != r.Basis.Name() {
		return Invalid(key, "the model's basis is %s and this run's is %s; use --basis %[1]s", name, r.Basis.Name())
	}
	var names []string
	for _, unknown := range r.System.Unknowns() {
		names = append(names, unknown.Name)
	}
	if !slices.Equal(start.Names[:min(len(names), len(start.Names))], names) {
		return Invalid(key, "the model has networks for %s, and the formulation %q needs %s",
			strings.Join(start.Names, ", "), r.Formulation.Name(), strings.Join(names, ", "))
	}
	for i, n := range start.Networks {
		if err := n.Validate(); err != nil {
			return Invalid(key, "in the network of %s, %w", start.Names[i], err)
		}
		if n.Pieces != nil && !has[WeakSolver](r.Optimizer) {
			return Invalid(key, "the network of %s is on pieces, and %s needs RBFs; pde.Solve would project it", start.Names[i], r.Optimizer.Name())
		}
		if n.Dim() != domain.Dim() {
			return Invalid(key, "the network of %s is %dD and the problem %dD", start.Names[i], n.Dim(), domain.Dim())
		}
	}
	return nil
}
