package training

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// finestCells returns how many cells of the finest scale fill the box.
func finestCells(run *core.Run) float64 {
	if run.Survey.Rough {
		return 2 * floats.Prod(run.Survey.Periods) // a period of a coefficient with jumps has two corners
	}
	return floats.Prod(run.Survey.Periods)
}

// powerLaw is a count that grows with the finest cells as base + factor·cells^power.
type powerLaw struct{ base, factor, power float64 }

func (l powerLaw) at(cells float64) float64 { return l.base + l.factor*math.Pow(cells, l.power) }

// count rounds down, and stops short of overflow.
func (l powerLaw) count(cells float64) int { return int(min(l.at(cells), 1e15)) }

// sizes are the default counts in one dimension.
type sizes struct {
	rbfs, fluxRBFs, keptRBFs, batch powerLaw
	wideRBFs                        int // that span the box
	mostEpochs, fewestEpochs        int
}

// pointBudget is the number of samples that training visits, where that gives a usual number of epochs.
const pointBudget = 4.5e7

func (s sizes) usualEpochs(samples int) int {
	return min(max(pointBudget/samples, s.fewestEpochs), s.mostEpochs)
}

// counts holds the sizes of each dimension. As the paper observes, the RBFs needed grow more slowly than the cells:
// the fine scale adds ever less to u, and one long RBF can follow a whole row of cells.
var counts = [core.MaxDim]sizes{
	{powerLaw{60, 4, 1}, powerLaw{36, 3, 1}, powerLaw{14, 1.3, 1}, powerLaw{256, 8, 1}, 10, 1500, 600},
	{powerLaw{250, 22, 0.75}, powerLaw{400, 26, 0.75}, powerLaw{9, 12, 0.75}, powerLaw{2048, 8, 1}, 30, 600, 120},
	{powerLaw{450, 110, 0.45}, powerLaw{400, 100, 0.45}, powerLaw{60, 65, 0.45}, powerLaw{4096, 4, 1}, 90, 200, 80},
}

func isLocal(run *core.Run) bool {
	_, local := run.Basis.(core.LocalBasis)
	return local
}

// globalSurplus is how many times more RBFs a basis without a cut-off needs: a local feature takes several whose
// tails cancel.
const globalSurplus = 5

// KeptRBFs returns the size to which u's network can be pruned and still give about three digits.
func KeptRBFs(run *core.Run) int {
	count := counts[len(run.Survey.Periods)-1].keptRBFs.at(finestCells(run))
	if !isLocal(run) {
		count *= globalSurplus
	}
	if run.Start != nil {
		count = max(count, float64(run.Start.Networks[0].Len())) // a model is made smaller only on request
	}
	return int(min(count, 1e9))
}
