package optimizers

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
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
	z := floats.DivTo(make([]float64, len(w)), gradient, diagonal)
	direction, size := slices.Clone(z), floats.Dot(gradient, z)
	for range refitIterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		_, image, err := normal.at(direction)
		if err != nil {
			return nil, err
		}
		curvature := floats.Dot(direction, image)
		if !(curvature > 0) {
			break
		}
		floats.AddScaled(w, -size/curvature, direction)
		floats.AddScaled(gradient, -size/curvature, image)
		next := floats.Dot(gradient, floats.DivTo(z, gradient, diagonal))
		floats.AddScaledTo(direction, z, next/size, direction)
		size = next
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
	return weightGradient{trainer, loss, cloneAll(networks)}, err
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
