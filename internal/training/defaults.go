package training

import (
	"slices"

	"github.com/pde/pde/core"
)

// choose gives a setting a value, unless it has one.
func choose[T comparable](setting *T, value T) {
	var unset T
	if *setting == unset {
		*setting = value
	}
}

const (
	batchesAnEpoch = 32
	samplesAnRBF   = 4 // at least, however small the batch
	// pointBudget is the number of samples that training visits, where that gives a usual number of epochs.
	pointBudget = 4.5e7

	localRate  = 0.4  // the first steps carry an RBF across a good part of its width
	globalRate = 0.02 // without a cut-off every RBF pulls on every other
	rateFall   = 1000 // from the first rate to the last, at which the RBFs settle
)

// chooseSettings fills in what the user left unset.
func (p *Plan) chooseSettings() {
	rules := counts[p.dim-1]
	p.RBFs, p.FluxRBFs, p.ShapeMax = p.initialiser.RBFs, p.initialiser.FluxRBFs, p.initialiser.ShapeMax
	choose(&p.Init, "multiscale")
	batch := rules.batch.count(finestCells(p.run))
	// A trained model needs steps in proportion to what is left of its residuals, and samples for all of its RBFs.
	if p.run.Start != nil {
		batch = max(batch, p.RBFs)
		if p.Rate == 0 {
			choose(&p.RateCap, 1)
		}
		choose(&p.Refit, "end")
		choose(&p.Epochs, rules.fewestEpochs)
	}
	choose(&p.Batch, batch)
	p.chooseSampling()

	// Without a cut-off steps must be small, and least squares finishes the weights.
	if _, local := p.run.Basis.(core.LocalBasis); !local {
		choose(&p.Rate, globalRate)
		choose(&p.Refit, "end")
		choose(&p.Epochs, rules.fewestEpochs)
	}
	choose(&p.Epochs, min(max(pointBudget/p.Samples, rules.fewestEpochs), rules.mostEpochs))
	choose(&p.Refit, "never")
	choose(&p.Stepping, "scaled")
	choose(&p.Rate, localRate)
	choose(&p.Schedule, "cosine")
	choose(&p.RateEvery, max(1, p.Epochs/4))
	choose(&p.RateFactor, 0.1)
	choose(&p.RateMin, p.Rate/rateFall)
	choose(&p.Beta1, 0.9)
	choose(&p.Beta2, 0.99)
	choose(&p.Epsilon, 1e-12)
	choose(&p.Moments, "keep")
}

// chooseSampling also rounds the counts to what the strata allow.
func (p *Plan) chooseSampling() {
	choose(&p.Sampling, "stratified")
	if p.Sampling == "stratified" {
		if p.Samples != 0 {
			p.Batch = min(p.Batch, p.Samples)
		}
		p.strata = strata(p.run.Survey.Periods, p.Batch)
		p.Batch = product(p.strata)
	}
	choose(&p.Samples, max(batchesAnEpoch*p.Batch, samplesAnRBF*p.initialiser.Count()))
	switch p.Sampling {
	case "stratified":
		p.Samples = p.batches() * p.Batch
	case "grid":
		p.strata = strata(slices.Repeat([]float64{1}, p.dim), p.Samples)
		p.Samples = product(p.strata)
	}
	p.Batch = min(p.Batch, p.Samples)
	if p.dim == 1 {
		p.BoundaryBatch = 1
	}
	choose(&p.BoundaryBatch, facePoints(p.dim, p.Batch))
}
