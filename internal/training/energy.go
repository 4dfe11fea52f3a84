package training

import (
	"fmt"
	"math"

	"github.com/pde/pde/core"
)

func isEnergy(run *core.Run) bool {
	_, ok := core.As[core.EnergySystem](run.System)
	return ok
}

// FitNeeds is what a least-squares fit of the weights needs of a run.
var FitNeeds = core.Needs{Abilities: []core.Ability{core.VanishingResiduals}, Instead: "--method adam without a refit"}

// A sum of squares is least at the solution on any samples. An energy is so only as far as they integrate it, and the
// networks learn to exploit their gaps. So its epochs have more batches, and are fewer.
const (
	energyBatches = 256
	energySamples = 1 << 22 // for the sake of memory, batches beyond the usual ones stop at so many points
	// energySteps is how many times the usual steps an energy takes: a penalty makes it stiff, and one network is cheap.
	energySteps        = 2
	fewestEnergyEpochs = 40 // leaves a sparsifier room to prune by degrees
)

// Without a cut-off RBFs are nearly dependent, and no refit finishes the weights of an energy. It takes many small
// steps with long moments to find the directions in which they cancel, and sharper RBFs have fewer of those.
const (
	globalEnergyRate     = 0.05
	globalEnergyBeta1    = 0.999
	globalEnergyBeta2    = 0.9999
	globalEnergyShapeMax = 25
	globalEnergySplit    = 8 // steps in place of each usual one, on as many times fewer points
)

// warmEnergyRate is small enough to keep what a model has learnt. An energy does not tell how much that is.
const warmEnergyRate = 0.02

// chooseForEnergy makes the choices in which an energy differs from a sum of squares, given the usual batch.
func (p *Plan) chooseForEnergy(batch int) {
	rules := counts[p.dim-1]
	epochs := rules.usualEpochs(batchesAnEpoch * batch)
	if p.run.Start != nil {
		epochs = rules.fewestEpochs
		choose(&p.Rate, warmEnergyRate)
	}
	visits, samples := energySteps*epochs*batchesAnEpoch*batch, max(batchesAnEpoch*batch, min(energyBatches*batch, energySamples))
	if !isLocal(p.run) {
		batch /= globalEnergySplit
		choose(&p.Rate, globalEnergyRate)
		if p.Beta1 == 0 && p.Beta2 == 0 { // Adam is unstable if the first moments outlast the second
			p.Beta1, p.Beta2 = globalEnergyBeta1, globalEnergyBeta2
		}
	}
	choose(&p.Batch, batch)
	p.chooseSampling(samples)
	choose(&p.Epochs, min(max(visits/p.Samples, fewestEnergyEpochs), rules.mostEpochs))
}

// checkForEnergy refuses the settings that need a sum of squares.
func checkForEnergy(run *core.Run, s Settings) error {
	if s.Refit == "end" {
		return FitNeeds.Check(run.Optimizer, run, nil)
	}
	if s.RateCap != 0 && isEnergy(run) {
		return core.Invalid("solver.rate_cap", "needs a loss that vanishes at the solution, and that of %s is an energy; lower solver.rate instead", run.Formulation.Name())
	}
	return nil
}

// overfitGap is the share by which an energy may be higher on fresh points. Sampling alone explains a few hundredths.
const overfitGap = 0.1

// overfit returns a shortfall if an energy is low only on the samples of training.
func overfit(trained, fresh float64) string {
	// In scaled units the parts of an energy are about 1, even where they cancel.
	if fresh-trained <= overfitGap*max(1, math.Abs(trained)) {
		return ""
	}
	return fmt.Sprintf("the networks fit the samples and miss what lies between: the energy is %.3g on them and %.3g on fresh points; raise solver.samples", trained, fresh)
}
