package optimizers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

func choose[T comparable](setting *T, value T) {
	var unset T
	if *setting == unset {
		*setting = value
	}
}

// growth is a count that grows with the number of finest cells in the box as base + factor·cells^power.
type growth struct{ base, factor, power float64 }

func (g growth) at(cells float64) int {
	return int(min(g.base+g.factor*math.Pow(cells, g.power), 1e15))
}

// defaults holds the rules of each dimension. As the paper observes, the RBFs needed grow more slowly than the
// cells: the fine scale adds ever less to u, and one long RBF can follow a whole row of cells.
var defaults = [core.MaxDim]struct {
	rbfs, fluxRBFs, batch growth
	wideRBFs              int // that span the box
	mostEpochs, fewest    int
}{
	{growth{60, 4, 1}, growth{36, 3, 1}, growth{256, 8, 1}, 10, 1500, 600},
	{growth{250, 22, 0.75}, growth{400, 26, 0.75}, growth{2048, 8, 1}, 30, 600, 120},
	{growth{450, 110, 0.45}, growth{400, 100, 0.45}, growth{4096, 4, 1}, 90, 200, 80},
}

const (
	batchesAnEpoch = 32
	samplesAnRBF   = 4 // at least, however small the batch
	// pointBudget is the number of samples that training visits, where that gives a usual number of epochs.
	pointBudget = 4.5e7
)

// finestCells returns how many cells of the finest scale fill the box.
func finestCells(run *core.Run) float64 {
	if run.Survey.Rough {
		return 2 * floats.Prod(run.Survey.Periods) // a period of a coefficient with jumps has two corners
	}
	return floats.Prod(run.Survey.Periods)
}

// chooseSettings fills in what the user left unset.
func (t *training) chooseSettings() {
	rules := defaults[t.dim-1]
	t.RBFs, t.FluxRBFs, t.ShapeMax = t.from.rbfs, t.from.fluxRBFs, t.from.shapeMax
	choose(&t.Init, "multiscale")
	batch := rules.batch.at(finestCells(t.run))
	// A trained model needs steps in proportion to what is left of its residuals, and samples for all of its RBFs.
	if t.run.Start != nil {
		batch = max(batch, t.RBFs)
		if t.Rate == 0 {
			choose(&t.RateCap, 1)
		}
		choose(&t.Refit, "end")
		choose(&t.Epochs, rules.fewest)
	}
	choose(&t.Batch, batch)
	t.chooseSampling()

	// Without a cut-off every RBF pulls on every other. Steps must be small, and least squares finishes the weights.
	if _, local := t.run.Basis.(core.LocalBasis); !local {
		choose(&t.Rate, 0.02)
		choose(&t.Refit, "end")
		choose(&t.Epochs, rules.fewest)
	}
	choose(&t.Epochs, min(max(pointBudget/t.Samples, rules.fewest), rules.mostEpochs))
	choose(&t.Refit, "never")
	choose(&t.Stepping, "scaled")
	choose(&t.Rate, 0.4)
	choose(&t.Schedule, "cosine")
	choose(&t.RateEvery, max(1, t.Epochs/4))
	choose(&t.RateFactor, 0.1)
	choose(&t.RateMin, t.Rate/1000)
	choose(&t.Beta1, 0.9)
	choose(&t.Beta2, 0.99)
	choose(&t.Epsilon, 1e-12)
	choose(&t.Moments, "keep")
}

// chooseSampling also rounds the counts to what the strata allow.
func (t *training) chooseSampling() {
	choose(&t.Sampling, "stratified")
	if t.Sampling == "stratified" {
		if t.Samples != 0 {
			t.Batch = min(t.Batch, t.Samples)
		}
		t.strata = strata(t.run.Survey.Periods, t.Batch)
		t.Batch = product(t.strata)
	}
	choose(&t.Samples, max(batchesAnEpoch*t.Batch, samplesAnRBF*t.from.count()))
	switch t.Sampling {
	case "stratified":
		t.Samples = t.batches() * t.Batch
	case "grid":
		t.strata = strata(slices.Repeat([]float64{1}, t.dim), t.Samples)
		t.Samples = product(t.strata)
	}
	t.Batch = min(t.Batch, t.Samples)
	if t.dim == 1 {
		t.BoundaryBatch = 1
	}
	choose(&t.BoundaryBatch, facePoints(t.dim, t.Batch))
}

// batches returns the number of steps in an epoch.
func (t *training) batches() int { return (t.Samples + t.Batch - 1) / t.Batch }

// afford refuses a run that would not fit into memory: the samples on the host and on the device, and for each
// parameter its moments, a gradient for each thread and the host's copies.
func (t *training) afford() error {
	dim := float64(t.dim)
	points := float64(t.Samples) + 2*dim*float64(t.BoundaryBatch)*float64(t.batches())
	rbfs := float64(t.from.count())
	bytes := points*(20*dim+70) + rbfs*(1+2*dim)*(60+4*float64(t.run.Threads))
	what := fmt.Sprintf("training %.3g RBFs on %.3g points (the finest scale fits %.4g times into the box)", rbfs, points, slices.Max(t.run.Survey.Periods))
	if err := t.run.Afford(bytes, what); err != nil || t.Refit == "never" && t.run.Start == nil {
		return err
	}
	return affordRefit(t.run, t.from.count())
}

func product(counts []int) int {
	n := 1
	for _, c := range counts {
		n *= c
	}
	return n
}
