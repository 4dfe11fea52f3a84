package training

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg"
)

// refitIterations bounds the conjugate gradients of a large refit.
const refitIterations = 200

// fitOnDevice approaches the best weights of large networks by conjugate gradients. With the targets removed, the
// device's gradient is the product with the normal matrix.
func fitOnDevice(ctx context.Context, run *core.Run, loss core.Loss, networks []core.Network) (w []float64, err error) {
	full, err := newWeightGradient(run, loss, networks)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, full.trainer.Close()) }()
	normal, err := newWeightGradient(run, withoutTargets(loss), networks)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, normal.trainer.Close()) }()

	var diagonal []float64
	for _, n := range networks {
		for i := range n.Weights {
			diagonal = append(diagonal, math.Pow(n.Norm(i), 2))
		}
	}
	w = make([]float64, len(diagonal))
	first, gradient, err := full.at(w)
	if err != nil {
		return nil, err
	}
	cg := linalg.ConjugateGradients{
		Apply: func(x, y []float64) error {
			_, product, err := normal.at(x)
			copy(y, product)
			return err
		},
		Precondition:   func(r, z []float64) error { floats.DivTo(z, r, diagonal); return nil },
		Dot:            floats.Dot,
		MostIterations: refitIterations,
	}
	floats.Scale(-1, gradient)
	// If single precision overflows, the last iterate may still be good.
	if _, err := cg.Solve(ctx, w, gradient); err != nil && !errors.Is(err, linalg.ErrNotANumber) {
		return nil, err
	}
	final, _, err := full.at(w)
	if !(final < first) {
		clear(w) // single precision could not improve on zero
	}
	return w, err
}

func withoutTargets(loss core.Loss) core.Loss {
	loss = slices.Clone(loss)
	for i := range loss {
		loss[i].Residuals = slices.Clone(loss[i].Residuals)
		for r := range loss[i].Residuals {
			loss[i].Residuals[r].Target = nil
		}
	}
	return loss
}

// weightGradient is a loss as a function of the weights alone.
type weightGradient struct {
	trainer  core.Trainer
	loss     core.Loss
	networks []core.Network
}

func newWeightGradient(run *core.Run, loss core.Loss, networks []core.Network) (weightGradient, error) {
	trainer, err := run.Engine.Load(run.Basis, networks, loss)
	return weightGradient{trainer, loss, CloneAll(networks)}, err
}

func (g weightGradient) at(weights []float64) (loss float64, gradient []float64, err error) {
	setWeights(g.networks, weights)
	if err := g.trainer.Write(core.Parameters, g.networks); err != nil {
		return 0, nil, err
	}
	penalties := g.loss.Penalties()
	means := make([]float64, len(penalties))
	if err := g.trainer.Gradient(g.loss.All(), penalties, means); err != nil {
		return 0, nil, err
	}
	gradients, err := g.trainer.Read(core.Gradients)
	return floats.Dot(penalties, means), weightsOf(gradients), err
}

func weightsOf(networks []core.Network) (weights []float64) {
	for _, n := range networks {
		weights = append(weights, n.Weights...)
	}
	return weights
}

func setWeights(networks []core.Network, weights []float64) {
	for _, n := range networks {
		weights = weights[copy(n.Weights, weights):]
	}
}
