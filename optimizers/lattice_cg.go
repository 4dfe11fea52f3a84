package optimizers

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
)

// size is how much of u a vector stands for, in the root mean square and in the energy norm.
type size struct{ rms, energy float64 }

// stoppingRule returns how small the algebraic error must be, given the correction found so far. The correction
// has to be known to a few per cent, since it measures the last lattice's error; and this lattice has to be solved to
// well within the tolerance, or within the error that it will have anyway.
func (r *refinement) stoppingRule(previous *level) func(correction size) size {
	wanted := size{}
	if previous != nil {
		wanted = size{r.run.Target.U * previous.change.variation, math.Inf(1)}
		if r.run.Target.Grad > 0 {
			wanted.energy = r.run.Target.Grad * previous.change.variation // the scaling makes the two norms of u alike
		}
	}
	const share, beyondReach, rounding = 0.04, 0.01, 1e-15
	within := func(correction, wanted float64) float64 {
		return max(share*min(correction, max(wanted, beyondReach*correction)), rounding)
	}
	return func(c size) size { return size{within(c.rms, wanted.rms), within(c.energy, wanted.energy)} }
}

// mostIterations ends a solve that rounding keeps from converging.
const mostIterations = 3000

// conjugateGradients minimises a form from zero. It takes the algebraic error to be what the last few iterations
// changed (Hestenes and Stiefel), and the slower they converge the more of them.
func conjugateGradients(ctx context.Context, form core.QuadraticForm, allowed func(size) size) (x []float64, iterations int, err error) {
	residual := slices.Clone(form.Load())
	n := len(residual)
	x, direction, image := make([]float64, n), make([]float64, n), make([]float64, n)
	var steps []size
	var energy, lastProduct float64
	for len(steps) < mostIterations {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		if err := form.Precondition(residual, image); err != nil {
			return nil, 0, err
		}
		product, keep := dot(residual, image), 0.0
		if lastProduct > 0 {
			keep = product / lastProduct
		}
		inChunks(n, func(lo, hi int) { floats.AddScaledTo(direction[lo:hi], image[lo:hi], keep, direction[lo:hi]) })
		if err := form.Apply(direction, image); err != nil {
			return nil, 0, err
		}
		curvature := dot(direction, image)
		if math.IsNaN(product) || math.IsNaN(curvature) { // u would stay as it is, and so seem to have converged
			return nil, 0, errors.New("the lattice's equations gave values that are not numbers")
		}
		step := product / curvature
		if !(product > 0 && step > 0) || math.IsInf(step, 0) {
			break // nothing is left but rounding
		}
		inChunks(n, func(lo, hi int) {
			floats.AddScaled(x[lo:hi], step, direction[lo:hi])
			floats.AddScaled(residual[lo:hi], -step, image[lo:hi])
		})
		lastProduct, energy = product, energy+step*product
		steps = append(steps, size{step * form.RMS(direction), math.Sqrt(step * product)})
		var recent size
		for _, s := range steps[max(0, len(steps)-2-len(steps)/8):] {
			recent = size{math.Hypot(recent.rms, s.rms), math.Hypot(recent.energy, s.energy)}
		}
		if limit := allowed(size{form.RMS(x), math.Sqrt(energy)}); recent.rms <= limit.rms && recent.energy <= limit.energy {
			break
		}
	}
	return x, len(steps), nil
}

const vectorChunk = 1 << 16

func inChunks(n int, body func(lo, hi int)) { parallel.For(n, vectorChunk, body) }

func dot(a, b []float64) float64 {
	return parallel.Sum(len(a), vectorChunk, func(lo, hi int) float64 { return floats.Dot(a[lo:hi], b[lo:hi]) })
}
