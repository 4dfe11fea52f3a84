package frontal

import (
	"context"

	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/support/parallel"
)

const (
	// stripHeight is the rows that are eliminated together. Two square tiles of this side fit the second-level cache.
	stripHeight = 128
	// panel is the columns of simd's widest tile.
	panel = 16
	// A strip narrower than narrowStrip is in the cache as it lies, and too little work to share.
	narrowStrip = 256
)

// stripsLength counts the numbers in the strips that hold the first rows of a triangle.
func stripsLength(rows, width int) (length int) {
	for top := 0; top < rows; top += stripHeight {
		length += min(stripHeight, rows-top) * (width - top)
	}
	return length
}

// appendStrips lays the first rows of a triangle out in values.
func appendStrips(strips []dense.Strip, rows, width int, values []float64) []dense.Strip {
	for top := 0; top < rows; top += stripHeight {
		s := dense.Strip{Rows: min(stripHeight, rows-top), Width: width - top}
		s.Values, values = values[:s.Rows*s.Width], values[s.Rows*s.Width:]
		strips = append(strips, s)
	}
	return strips
}

// packedLength bounds the scratch that eliminateStrip needs for a front.
func packedLength(own, size int) int { return min(own, stripHeight) * (size + 2*stripHeight) }

// eliminateStrip turns a strip into rows of U, and adds UᵀU to the later strips, which hold the negated matrix.
func eliminateStrip(ctx context.Context, team parallel.Team, s dense.Strip, later []dense.Strip, diagonal, scratch []float64) {
	if s.Width < narrowStrip {
		s.Eliminate(s.Width, diagonal)
		for _, target := range later {
			addProduct(target, s)
		}
		return
	}
	s.Eliminate(s.Rows, diagonal)
	packed := func(i int) []float64 { return scratch[i*stripHeight*s.Rows:] }
	team.For(len(later), 1, func(i, _ int) {
		lo := s.Width - later[i].Width
		s.Extend(lo, lo+later[i].Rows, diagonal)
		pack(packed(i), s, lo, lo+later[i].Rows)
	})
	team.For(len(later), 1, func(i, _ int) {
		for j := i; j < len(later) && ctx.Err() == nil; j++ {
			addTile(later[i], later[i].Width-later[j].Width, later[j].Rows, s.Rows, packed(i), packed(j))
		}
	})
}

// addProduct adds UᵀU to a later strip, straight from the strip of U.
func addProduct(target, u dense.Strip) {
	for i := 0; i < target.Rows; i += panel {
		columns := u.Values[u.Width-target.Width+i:]
		simd.Gemm(min(panel, target.Rows-i), target.Width-i, u.Rows, columns, 1, u.Width, columns, u.Width,
			target.Values[i*target.Width+i:], target.Width, true)
	}
}

// pack copies some columns of a strip panel by panel, so that products read consecutive memory.
func pack(packed []float64, s dense.Strip, lo, hi int) {
	for l := range s.Rows {
		row := s.Values[l*s.Width+lo : l*s.Width+hi]
		for j := 0; j < len(row); j += panel {
			copy(packed[j*s.Rows+l*panel:][:panel], row[j:])
		}
	}
}

// addTile adds AᵀB to some columns of a strip, for packed A and B of depth rows.
func addTile(target dense.Strip, first, columns, depth int, a, b []float64) {
	for i := 0; i < target.Rows; i += panel {
		for j := max(0, i-first); j < columns; j += panel {
			simd.Gemm(min(panel, target.Rows-i), min(panel, columns-j), depth, a[i*depth:], 1, panel, b[j*depth:], panel,
				target.Values[i*target.Width+first+j:], target.Width, true)
		}
	}
}
