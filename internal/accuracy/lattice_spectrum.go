package accuracy

import (
	"math"

	"github.com/pde/pde/core"
)

// cellsAWave is the fewest cells on which the lattice represents a wave.
const cellsAWave = 2.4

// hidden predicts, from the spectra of the data, the errors that the waves too short for n cells on an axis leave.
// A wave of mean square E in log a is missing from ∇u, adds its amplitude over its wavenumber to u, and stiffens the
// medium by E. A source is smoothed twice on its way to u.
func hidden(survey *core.Survey, axis, n int) core.Accuracy {
	var ofGradient, ofU, stiffening float64
	for _, peak := range survey.Peaks[axis] {
		switch k := peak.Wavenumber; {
		case cellsAWave*k < float64(n):
		case peak.Elliptic:
			ofGradient, ofU, stiffening = ofGradient+peak.Energy, ofU+peak.Energy/(k*k), stiffening+peak.Energy
		default:
			damping := min(1, math.Pow(survey.DataPeriods[axis]/k, 2))
			ofGradient, ofU = ofGradient+peak.Energy*damping, ofU+peak.Energy*damping/(k*k)
		}
	}
	return core.Accuracy{U: stiffening/float64(len(survey.Peaks)) + math.Sqrt(ofU), Grad: math.Sqrt(ofGradient)}
}

// uncovers reports whether going from one number of cells to another brings most of what was hidden into view.
// Otherwise the two lattices may agree and both be wrong.
func uncovers(survey *core.Survey, axis, from, to int) bool {
	const gain = 1.5 // the change then holds over half of the hidden energy
	return hidden(survey, axis, max(from, to)).Grad <= hidden(survey, axis, min(from, to)).Grad/gain
}

// fewestCells returns the cells that an axis needs for the data's finest scale, and between its jumps.
func fewestCells(survey *core.Survey, axis int) float64 {
	const (
		// Below these counts the order of convergence has not set in.
		leastSmooth, leastRough = 12, 24
		spareCellsAWave         = 0.3 // the survey's periods are known to a tenth
		roughCellsAWave         = 4   // two for each of a period's materials
		cellsALayer             = 2
	)
	if survey.Curved || survey.Rough && len(survey.Jumps[axis]) > 0 {
		return max(leastRough, roughCellsAWave*survey.Periods[axis], cellsALayer*float64(len(survey.Jumps[axis])+1))
	}
	return max(leastSmooth, (cellsAWave+spareCellsAWave)*survey.Periods[axis])
}

// Resolves reports whether a lattice is fine enough for the data. On a coarser one an estimate means little.
func Resolves(survey *core.Survey, cells []int) bool {
	for k, n := range cells {
		if float64(n) < fewestCells(survey, k) {
			return false
		}
	}
	return len(cells) > 0
}
