package training

import "slices"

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

	localRate  = 0.4  // the first steps carry an RBF across a good part of its width
	globalRate = 0.02 // without a cut-off every RBF pulls on every other
	rateFall   = 1000 // from the first rate to the last, at which the RBFs settle
)

// chooseSettings fills in what the user left unset.
func (p *Plan) chooseSettings() {
	p.RBFs, p.FluxRBFs, p.ShapeMax = p.initialiser.RBFs, p.initialiser.FluxRBFs, p.initialiser.ShapeMax
	choose(&p.Init, "multiscale")
	batch := counts[p.dim-1].batch.count(finestCells(p.run))
	if p.run.Start != nil {
		batch = max(batch, p.RBFs) // a model needs samples for all of its RBFs
	}
	if isEnergy(p.run) {
		p.chooseForEnergy(batch)
	} else {
		p.chooseForSquares(batch)
	}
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

// chooseForSquares makes the choices that rest on the loss being a sum of squares, given the usual batch.
func (p *Plan) chooseForSquares(batch int) {
	choose(&p.Batch, batch)
	p.chooseSampling(0)
	rules := counts[p.dim-1]
	// A trained model needs steps in proportion to what is left of its residuals.
	if p.run.Start != nil && p.Rate == 0 {
		choose(&p.RateCap, 1)
	}
	if !isLocal(p.run) {
		choose(&p.Rate, globalRate)
	}
	// Where steps are small, least squares finishes the weights.
	if p.run.Start != nil || !isLocal(p.run) {
		choose(&p.Refit, "end")
		choose(&p.Epochs, rules.fewestEpochs)
	}
	choose(&p.Epochs, rules.usualEpochs(p.Samples))
}

// chooseSampling takes at least fewest samples, unless they are set, and rounds the counts to what the strata allow.
func (p *Plan) chooseSampling(fewest int) {
	choose(&p.Sampling, "stratified")
	if p.Sampling == "stratified" {
		if p.Samples != 0 {
			p.Batch = min(p.Batch, p.Samples)
		}
		p.strata, p.Batch = p.domain.strata(p.run.Survey.Periods, p.Batch)
	}
	choose(&p.Samples, max(fewest, batchesAnEpoch*p.Batch, samplesAnRBF*p.initialiser.Count()))
	switch p.Sampling {
	case "stratified":
		p.Samples = p.batches() * p.Batch
	case "grid":
		p.strata, p.Samples = p.domain.strata(slices.Repeat([]float64{1}, p.dim), p.Samples)
	}
	p.Batch = min(p.Batch, p.Samples)
	if p.dim == 1 {
		p.BoundaryBatch = 1
	}
	choose(&p.BoundaryBatch, facePoints(p.dim, p.Batch))
}
