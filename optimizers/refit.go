package optimizers

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pde/pde/core"
)

// denseWeights is the most weights that a refit finds by factorisation.
const denseWeights = 3000

// refit sets the weights of scattered networks to those that minimise the loss for their centres and shapes, on
// samples of its own. It returns that loss.
func refit(ctx context.Context, run *core.Run, networks []core.Network) (float64, error) {
	periods, count := run.Survey.Periods, countRBFs(networks)
	dim := len(periods)
	points := max(4096, 12*float64(count), math.Pow(5, float64(dim))*floats.Prod(periods))
	if err := run.Afford(200*points+24*math.Pow(float64(min(count, denseWeights)), 2), "the least-squares fit"); err != nil {
		return 0, err
	}
	random := run.Random(refitStream)
	inside := jittered(strata(periods, int(points)), 1, random.Float64)
	loss, err := run.Loss(append([]core.Points{inside}, drawFaces(periods, 4*facePoints(dim, int(points)), 1, random)...))
	if err != nil {
		return 0, err
	}
	if count > denseWeights {
		return refitOnDevice(ctx, run, loss, networks)
	}
	return refitDensely(ctx, run.Basis, loss, networks)
}

func countRBFs(networks []core.Network) (count int) {
	for _, n := range networks {
		count += n.Len()
	}
	return count
}

func cloneAll(networks []core.Network) []core.Network {
	clones := make([]core.Network, len(networks))
	for i, n := range networks {
		clones[i] = n.Clone()
	}
	return clones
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

// refitDensely solves the normal equations. RBFs are nearly dependent, so a ridge, as small as lets Cholesky's
// method succeed, keeps the weights from growing.
func refitDensely(ctx context.Context, basis core.Basis, loss core.Loss, networks []core.Network) (float64, error) {
	n := countRBFs(networks)
	gram, err := augmentedGram(ctx, basis, loss, networks)
	if err != nil || n == 0 {
		return gram.At(n, n), err
	}
	floor := 0.0
	for i := range n {
		floor += 1e-6 * gram.At(i, i) / float64(n)
	}
	for ridge := 1e-13; ridge < 1 && ctx.Err() == nil; ridge *= 100 {
		normal := mat.NewSymDense(n, nil)
		normal.CopySym(gram)
		load := mat.NewVecDense(n, nil)
		for i := range n {
			normal.SetSym(i, i, gram.At(i, i)+ridge*(gram.At(i, i)+floor))
			load.SetVec(i, gram.At(i, n))
		}
		var cholesky mat.Cholesky
		if !cholesky.Factorize(normal) {
			continue
		}
		var w mat.VecDense
		_ = cholesky.SolveVecTo(&w, load) // it can only warn of the conditioning, which is expected
		setWeights(networks, w.RawVector().Data)
		return max(0, gram.At(n, n)-mat.Dot(&w, load)), nil
	}
	return 0, errors.Join(ctx.Err(), errors.New("the least-squares fit failed: its normal equations are singular or not finite"))
}
