package optimizers

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pde/pde/core"
)

// denseWeights is the most weights that a refit finds by factorisation.
const denseWeights = 3000

// bytesAPoint is about the memory of a sample with its residuals, on the host and on a device.
const bytesAPoint = 260

// refitPoints returns the interior points on which so many weights are fitted.
func refitPoints(run *core.Run, weights int) float64 {
	periods := run.Survey.Periods
	return max(4096, 12*float64(weights), math.Pow(5, float64(len(periods)))*floats.Prod(periods))
}

func affordRefit(run *core.Run, weights int) error {
	bytes := bytesAPoint*refitPoints(run, weights) + 24*math.Pow(float64(min(weights, denseWeights)), 2)
	return run.Afford(bytes, fmt.Sprintf("the least-squares fit of %.3g weights", float64(weights)))
}

// refitLoss samples the loss for a fit of some networks, at points that training has not seen.
func refitLoss(run *core.Run, networks []core.Network) (core.Loss, error) {
	periods, points, random := run.Survey.Periods, int(refitPoints(run, countRBFs(networks))), run.Random(refitStream)
	inside := jittered(strata(periods, points), 1, random.Float64)
	return run.Loss(append([]core.Points{inside}, drawFaces(periods, 4*facePoints(len(periods), points), 1, random)...))
}

// refit moves the weights of scattered networks to those that minimise a loss for their centres and shapes. It
// solves for the correction, so that rounding and the ridge spoil only that, and not the digits already there.
func refit(ctx context.Context, run *core.Run, loss core.Loss, networks []core.Network) error {
	left, err := loss.Less(ctx, run.Basis, networks)
	if err != nil {
		return err
	}
	free, indices := make([]core.Network, len(networks)), make([][]int, len(networks))
	for i, n := range networks {
		indices[i] = resolved(n, loss[0].Points.Len())
		free[i] = n.Select(indices[i])
	}
	var correction []float64
	if countRBFs(free) > denseWeights {
		correction, err = fitOnDevice(ctx, run, left, free)
	} else {
		correction, err = fitDensely(ctx, run.Basis, left, free)
	}
	if err != nil {
		return err
	}
	for i, rbfs := range indices {
		for j, rbf := range rbfs {
			networks[i].Weights[rbf] += correction[j]
		}
		correction = correction[len(rbfs):]
	}
	return nil
}

// resolved lists the RBFs too wide to fall between so many evenly spread points. A fit could give the others any weight.
func resolved(n core.Network, points int) (rbfs []int) {
	for i := range n.Weights {
		within := float64(points)
		for _, shapes := range n.Shapes {
			within /= 1 + math.Abs(shapes[i])
		}
		if within >= 1 {
			rbfs = append(rbfs, i)
		}
	}
	return rbfs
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

// fitDensely returns the best weights, from the normal equations. RBFs are nearly dependent, so a ridge, as small as lets Cholesky's
// method succeed, keeps the weights from growing.
func fitDensely(ctx context.Context, basis core.Basis, loss core.Loss, networks []core.Network) ([]float64, error) {
	n := countRBFs(networks)
	gram, err := augmentedGram(ctx, basis, loss, networks)
	if err != nil || n == 0 {
		return nil, err
	}
	floor := 1e-200 // for networks that reach no point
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
		return w.RawVector().Data, nil
	}
	return nil, errors.Join(ctx.Err(), errors.New("the least-squares fit failed: its normal equations are singular or not finite"))
}
