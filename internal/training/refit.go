package training

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// denseWeights is the most weights that a refit finds by factorisation.
const denseWeights = 3000

// bytesAPoint is about the memory of a sample with its residuals, on the host and on a device.
const bytesAPoint = 260

// A refit takes enough interior points that the weights cannot fit them and miss what lies between.
const (
	fewestRefitPoints  = 4096
	fewestEnergyPoints = 1 << 16 // an energy must also be integrated well
	pointsAWeight      = 12
	pointsAPeriod      = 5 // along each axis
)

// refitPoints returns the interior points on which so many weights are fitted.
func refitPoints(run *core.Run, weights int) float64 {
	periods := run.Survey.Periods
	fewest := float64(fewestRefitPoints)
	if isEnergy(run) {
		fewest = fewestEnergyPoints
	}
	return max(fewest, pointsAWeight*float64(weights), math.Pow(pointsAPeriod, float64(len(periods)))*floats.Prod(periods))
}

// AffordSamples refuses the samples of [Domain.RefitLoss] for so many RBFs, if they would not fit into memory.
func AffordSamples(run *core.Run, rbfs int) error {
	return run.Afford(bytesAPoint*refitPoints(run, rbfs), fmt.Sprintf("the samples for %.3g RBFs", float64(rbfs)))
}

// AffordRefit refuses a refit of so many weights, if it would not fit into memory.
func AffordRefit(run *core.Run, weights int) error {
	bytes := bytesAPoint*refitPoints(run, weights) + 24*math.Pow(float64(min(weights, denseWeights)), 2)
	return run.Afford(bytes, fmt.Sprintf("the least-squares fit of %.3g weights", float64(weights)))
}

// RefitLoss samples the loss for a fit of some networks, at points that training has not seen.
func (d *Domain) RefitLoss(networks []core.Network) (core.Loss, error) {
	periods, points, random := d.run.Survey.Periods, int(refitPoints(d.run, countRBFs(networks))), d.run.Random(refitStream)
	cells, _ := d.strata(periods, points)
	inside, err := keepInside(d.run.Problem, jittered(cells, 1, random.Float64))
	if err != nil {
		return nil, err
	}
	return d.loss(inside, 4*facePoints(len(periods), points), 1, random)
}

// Refit moves the weights of scattered networks to those that minimise a loss for their centres and shapes. It
// solves for the correction, so that rounding and the ridge spoil only that, and not the digits already there.
func Refit(ctx context.Context, run *core.Run, loss core.Loss, networks []core.Network) error {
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
