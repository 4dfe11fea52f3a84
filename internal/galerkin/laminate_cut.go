package galerkin

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// sampleCutCells replaces a, 1/a and log a by their means in the cells that an interface may cut. Judged by their
// middles alone, such cells would misplace it by an amount that varies erratically from lattice to lattice.
func (b blur) sampleCutCells(a, inverse, logA []float64) {
	const samples, batch = 64, 4096
	within, middles := space.Spread(b.Dim(), samples), b.parts.Gauss(1)
	for cells := range slices.Chunk(cutCells(logA, middles.Grid().Shape()), batch) {
		points := core.NewPoints(b.Dim(), samples*len(cells))
		for c, cell := range cells {
			for k, part := range b.parts {
				i := cell % part.Cells()
				for s := 0; s < samples; s += 2 { // in pairs about the middle, so that a slope cancels
					offset := within[k][s/2] * part.Width(i)
					points[k][c*samples+s], points[k][c*samples+s+1] = part[i]+offset, part[i+1]-offset
				}
				cell /= part.Cells()
			}
		}
		if b.failed() {
			return
		}
		var values []float64
		if values, b.err = core.Sample(b.A[0], b.Domain.FromUnit(points)); b.err != nil {
			return
		}
		for c, cell := range cells {
			a[cell], inverse[cell] = 0, 0
			for _, v := range values[c*samples : (c+1)*samples] {
				a[cell], inverse[cell] = a[cell]+v/samples, inverse[cell]+1/(v*samples)
			}
			logA[cell] = math.Log(a[cell]/inverse[cell]) / 2
		}
	}
}

// cutCells lists the cells on either side of a step that is much larger than the steps beside it.
func cutCells(values []float64, shape []int) (cells []int) {
	cut, stride := make([]bool, len(values)), 1
	for _, n := range shape {
		for i := range values {
			place := i / stride % n
			if place == n-1 {
				continue
			}
			step, beside := math.Abs(values[i+stride]-values[i]), math.Inf(1)
			if place > 0 {
				beside = math.Abs(values[i] - values[i-stride])
			}
			if place < n-2 {
				beside = min(beside, math.Abs(values[i+2*stride]-values[i+stride]))
			}
			if step > 4*beside+1e-3 {
				cut[i], cut[i+stride] = true, true
			}
		}
		stride *= n
	}
	for i, isCut := range cut {
		if isCut {
			cells = append(cells, i)
		}
	}
	return cells
}
