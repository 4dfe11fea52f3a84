package main

import (
	"math"
	"sync"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/simd"
)

// field is mean·exp(amplitude·Σ cos 2π(frequency·x + phase)).
type field struct {
	mean, amplitude float64
	waves           []wave
}

type wave struct {
	frequency [core.MaxDim]float64
	phase     float64
}

var (
	_ core.GridField   = (*field)(nil)
	_ core.ScaledField = (*field)(nil)
)

// turns returns the wave's argument over 2π.
func (w *wave) turns(x, y, z float64) float64 {
	return w.frequency[0]*x + w.frequency[1]*y + (w.frequency[2]*z + w.phase)
}

// FinestScale returns the shortest period of any wave along an axis.
func (f *field) FinestScale() float64 {
	highest := 0.0
	for _, w := range f.waves {
		for _, frequency := range w.frequency {
			highest = max(highest, math.Abs(frequency))
		}
	}
	if f.amplitude == 0 {
		return 0
	}
	return 1 / highest
}

func (f *field) At(points core.Points, values []float64) error {
	for i := range values {
		var x [core.MaxDim]float64
		for k := range points {
			x[k] = points[k][i]
		}
		sum, waves := 0.0, f.waves
		for j := range waves {
			cos, _ := circle.at(waves[j].turns(x[0], x[1], x[2]))
			sum += cos
		}
		values[i] = f.mean * math.Exp(f.amplitude*sum)
	}
	return nil
}

// A grid is taken in tiles of up to so many points along x, rows and waves, whose factors stay in the cache.
const (
	tileSide  = 256
	tileWaves = 32
)

type factors struct {
	columns, rows [2 * tileWaves * tileSide]float64
}

var spareFactors = sync.Pool{New: func() any { return new(factors) }}

// OnGrid splits each argument into α, from x, and β, from the row. Then Σ cos β cos α − sin β sin α is a product of
// two matrices.
func (f *field) OnGrid(grid core.Grid, values []float64) error {
	nx := len(grid[0])
	if nx < 2 || len(values) < 2*nx {
		return f.At(grid.Points(0, len(values)), values)
	}
	rows, scratch := len(values)/nx, spareFactors.Get().(*factors)
	defer spareFactors.Put(scratch)
	starts := append(grid.With(0, 0).Points(0, rows), make([]float64, rows))
	for top := 0; top < rows; top += tileSide {
		y, z := starts[1][top:min(top+tileSide, rows)], starts[2][top:]
		for left := 0; left < nx; left += tileSide {
			x := grid[0][left:min(left+tileSide, nx)]
			for first := 0; first < len(f.waves); first += tileWaves {
				waves := f.waves[first:min(first+tileWaves, len(f.waves))]
				scratch.fill(waves, x, y, z)
				simd.Gemm(len(y), len(x), 2*len(waves), scratch.rows[:], 1, len(y), scratch.columns[:], len(x), values[top*nx+left:], nx, first > 0)
			}
		}
	}
	for i, sum := range values {
		values[i] = f.mean * math.Exp(f.amplitude*sum)
	}
	return nil
}

// fill writes two lines for each wave: cos α and sin α at x, and cos β and −sin β at the rows (y, z).
func (s *factors) fill(waves []wave, x, y, z []float64) {
	for j, w := range waves {
		cos, sin := s.columns[2*j*len(x):][:len(x)], s.columns[(2*j+1)*len(x):][:len(x)]
		for i, x := range x {
			cos[i], sin[i] = circle.at(w.frequency[0] * x)
		}
		cos, sin = s.rows[2*j*len(y):][:len(y)], s.rows[(2*j+1)*len(y):][:len(y)]
		for i, y := range y {
			cos[i], sin[i] = circle.at(-w.turns(0, y, z[i]))
		}
	}
}
