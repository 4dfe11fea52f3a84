package lattice

import (
	"math"

	"github.com/pde/pde/core"
)

// A cardinal function alternates in sign, and falls only by tailRatio from one node to the next.
var tailRatio = math.Exp(-shape * shape)

// Localise is the three-point filter of nodal values that cancels that tail, and with it most of the finest wave.
// It keeps constants and the end values.
func (a Axis) Localise() *core.Band {
	side := tailRatio / ((1 + tailRatio) * (1 + tailRatio))
	return core.NewBand(a.Size(), a.Size(), func(i int) (int, []float64) {
		if i == 0 || i == a.Size()-1 {
			return i, []float64{1}
		}
		return i - 1, []float64{side, 1 - 2*side, side}
	})
}

// Spread averages nodal values as a cardinal function's square does, tail and all.
func (a Axis) Spread() *core.Band {
	const reach, tail = 24, 0.3
	var row []float64
	return core.NewBand(a.Size(), a.Size(), func(i int) (int, []float64) {
		first, sum := max(0, i-reach), 0.0
		row = row[:0]
		for j := first; j < min(a.Size(), i+reach+1); j++ {
			v := 1.0
			if j != i {
				v = tail * math.Pow(tailRatio, 2*math.Abs(float64(i-j)))
			}
			row, sum = append(row, v), sum+v
		}
		for j := range row {
			row[j] /= sum
		}
		return first, row
	})
}
