// Package training holds what the optimizers that work on samples share: initial networks, samples, the loop of
// stochastic gradient steps with its defaults and checkpoints, and least-squares refits of the weights.
package training

import (
	"context"
	"fmt"
	"slices"

	"github.com/pde/pde/core"
)

// Settings has the fields of optimizers.Adam, which explains them, so that each converts to the other.
type Settings struct {
	RBFs, FluxRBFs int
	Init           string
	ShapeMax       float64

	Epochs                        int
	Sampling                      string
	Samples, Batch, BoundaryBatch int

	Stepping              string
	Rate, RateCap         float64
	Schedule              string
	RateEvery             int
	RateFactor, RateMin   float64
	Beta1, Beta2, Epsilon float64
	Moments, Refit        string
}

// Plan is the training of a run, with every setting chosen.
type Plan struct {
	Settings
	run         *core.Run
	domain      *Domain
	dim         int
	initialiser Initialiser
	strata      []int // cells of a stratified batch, or of the grid
}

// NewPlan chooses the settings that are unset, and refuses a run that would not fit into memory.
func NewPlan(ctx context.Context, run *core.Run, s Settings) (*Plan, error) {
	if err := checkForEnergy(run, s); err != nil {
		return nil, err
	}
	if isEnergy(run) && !isLocal(run) {
		choose(&s.ShapeMax, globalEnergyShapeMax)
	}
	domain, err := NewDomain(ctx, run)
	if err != nil {
		return nil, err
	}
	initialiser, err := NewInitialiser(domain, s.RBFs, s.FluxRBFs, s.ShapeMax)
	if err != nil {
		return nil, err
	}
	initialiser.uniform = s.Init == "uniform"
	p := &Plan{Settings: s, run: run, domain: domain, dim: run.Problem.Domain.Dim(), initialiser: initialiser}
	p.chooseSettings()
	return p, p.afford()
}

// batches returns the number of steps in an epoch.
func (p *Plan) batches() int { return (p.Samples + p.Batch - 1) / p.Batch }

// afford counts the samples on the host and on the device, and for each parameter its moments, a gradient for each
// thread and the host's copies.
func (p *Plan) afford() error {
	dim := float64(p.dim)
	points := float64(p.Samples) + max(2*dim, float64(len(p.domain.rims)))*float64(p.BoundaryBatch)*float64(p.batches())
	rbfs := float64(p.initialiser.Count())
	bytes := points*(20*dim+70) + rbfs*(1+2*dim)*(60+4*float64(p.run.Threads))
	what := fmt.Sprintf("training %.3g RBFs on %.3g points (the finest scale fits %.4g times into the box)", rbfs, points, slices.Max(p.run.Survey.Periods))
	switch err := p.run.Afford(bytes, what); {
	case err != nil || !p.endsOnFreshPoints():
		return err
	case p.Refit == "never" && p.run.Start == nil:
		return AffordSamples(p.run, p.initialiser.Count())
	}
	return AffordRefit(p.run, p.initialiser.Count())
}

// endsOnFreshPoints reports whether the loss is sampled anew after the last epoch.
func (p *Plan) endsOnFreshPoints() bool {
	return p.Refit != "never" || p.run.Start != nil || isEnergy(p.run) || p.run.Traces() != nil
}
