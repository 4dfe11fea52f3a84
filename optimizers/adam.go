// Package optimizers holds the methods that minimise a formulation's loss.
package optimizers

import (
	"context"
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/training"
)

// Adam trains the weights, centres and shapes of all networks by stochastic gradients with moments (Kingma and
// Ba), on samples that are drawn once. The zero value chooses every setting from the problem's finest scale.
type Adam struct {
	RBFs     int     `setting:"rbfs" help:"RBFs of the u network at first; a start with fewer is topped up" range:"[1,1e9]"`
	FluxRBFs int     `setting:"flux_rbfs" help:"RBFs of each other network" range:"[1,1e9]"`
	Init     string  `setting:"init" help:"multiscale starts from zero weights and RBFs of every width; uniform draws w from U(0, 1) and shapes from U(0, shape_max/scale)" choices:"multiscale,uniform"`
	ShapeMax float64 `setting:"shape_max" help:"the largest initial shape, times the finest scale" range:"(0,1e6]"`

	Epochs        int    `setting:"epochs" help:"passes over the samples (the paper's MaxNiter)" range:"[1,1e7]"`
	Sampling      string `setting:"sampling" help:"stratified batches each cover the box evenly; grid and random points are shuffled in every epoch" choices:"stratified,grid,random"`
	Samples       int    `setting:"samples" help:"points in the interior" range:"[1,2e9]"`
	Batch         int    `setting:"batch" help:"interior points in a step" range:"[1,2e9]"`
	BoundaryBatch int    `setting:"boundary_batch" help:"points of each face in a step" range:"[1,1e7]"`

	Stepping   string  `setting:"steps" help:"scaled fits each step to its RBF's width; plain does not" choices:"scaled,plain"`
	Rate       float64 `setting:"rate" help:"the first learning rate" range:"(0,1e30]"`
	RateCap    float64 `setting:"rate_cap" help:"rate is lowered to this times the root of the loss, where that is less" range:"(0,1e30]"`
	Schedule   string  `setting:"schedule" help:"cosine warms up and falls smoothly to rate_min; steps multiplies by rate_factor every rate_every epochs" choices:"cosine,steps"`
	RateEvery  int     `setting:"rate_every" help:"epochs between the schedule's steps" range:"[1,1e7]"`
	RateFactor float64 `setting:"rate_factor" help:"the factor of each of the schedule's steps" range:"(0,1]"`
	RateMin    float64 `setting:"rate_min" help:"the lowest learning rate" range:"(0,1e30]"`
	Beta1      float64 `setting:"beta1" help:"decay of the first moments" range:"(0,1)"`
	Beta2      float64 `setting:"beta2" help:"decay of the second moments" range:"(0,1)"`
	Epsilon    float64 `setting:"epsilon" help:"added to the root of the second moments" range:"[1e-30,1e30]"`
	Moments    string  `setting:"moments" help:"what becomes of the moments after a pruning" choices:"keep,restart"`
	Refit      string  `setting:"refit" help:"whether training ends with a least-squares fit of the weights" choices:"never,end"`
}

var _ core.WarmStarter = (*Adam)(nil)

func init() {
	core.Optimizers.Register("trains weights, centres and shapes by Adam, as the paper does", func() core.Optimizer { return &Adam{} })
}

// Name implements [core.Component].
func (*Adam) Name() string { return "adam" }

// StartsWarm implements [core.WarmStarter].
func (*Adam) StartsWarm() {}

// Start implements [core.Optimizer].
func (a *Adam) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	plan, err := training.NewPlan(ctx, run, training.Settings(*a))
	if err != nil {
		return nil, err
	}
	chosen := Adam(plan.Settings)
	run.Record(&chosen)
	return plan.Start(ctx, chosen.update)
}

// Scaled steps move a centre and a shape by these parts of what they move a weight: an RBF should settle its
// weight before it wanders.
const (
	centreShare = 1.0 / 8
	shapeShare  = 1.0 / 20
)

// update is step n: θ ← θ − rate·m̂/(√v̂ + ε), with m̂ = m/(1 − β1ⁿ) and v̂ = v/(1 − β2ⁿ).
func (a *Adam) update(step training.Step) core.Update {
	n := float64(step.Count)
	root := math.Sqrt(1 - math.Pow(a.Beta2, n))
	rate := a.rate(step) * root / (1 - math.Pow(a.Beta1, n))
	if a.RateCap > 0 {
		rate *= min(1, a.RateCap*math.Sqrt(step.Loss)/a.Rate)
	}
	update := core.Update{
		WeightRate: rate, CentreRate: rate, ShapeRate: rate, Scaled: a.Stepping == "scaled",
		Beta1: a.Beta1, Beta2: a.Beta2, Epsilon: a.Epsilon * root,
	}
	if update.Scaled {
		update.CentreRate, update.ShapeRate = centreShare*rate, shapeShare*rate
	}
	return update
}

// warmUp is the share of training in which the rate rises from zero, while the moments are still poor estimates.
const warmUp = 0.03

// rate is the schedule of the learning rate.
func (a *Adam) rate(step training.Step) float64 {
	floor := min(a.RateMin, a.Rate)
	if a.Schedule == "steps" {
		return max(floor, a.Rate*math.Pow(a.RateFactor, float64(step.Epoch/a.RateEvery)))
	}
	return min(1, step.Done/warmUp) * (floor + (a.Rate-floor)*(1+math.Cos(math.Pi*step.Done))/2)
}
