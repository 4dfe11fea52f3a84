// Package banded multiplies arrays by Kronecker products of banded matrices, one axis at a time.
package banded

import "slices"

// BlockRows is the number of rows in a block of a [Matrix].
const BlockRows = 16

// Matrix is a matrix whose rows are zero outside a window of columns that moves along with them.
type Matrix struct {
	Rows, Cols int
	Blocks     []Block // Blocks[b] holds the rows from b·BlockRows
}

// Block is a dense piece of a [Matrix]: Values[l·BlockRows + r] is its row r at column First + l. Blocks may
// share their values.
type Block struct {
	First  int
	Values []float64
}

// Width returns the number of columns in the block.
func (b Block) Width() int { return len(b.Values) / BlockRows }

// New builds a matrix from a function that returns the first column and the values of each row. The function
// is called in order, and may reuse its slice.
func New(rows, cols int, row func(i int) (first int, values []float64)) *Matrix {
	band := &Matrix{Rows: rows, Cols: cols}
	var firsts [BlockRows]int
	var kept [BlockRows][]float64
	var dense []float64
	for top := 0; top < rows; top += BlockRows {
		lo, hi, height := cols, 0, min(BlockRows, rows-top)
		for r := range height {
			first, values := row(top + r)
			firsts[r], kept[r] = first, append(kept[r][:0], values...)
			if len(values) > 0 {
				lo, hi = min(lo, first), max(hi, first+len(values))
			}
		}
		lo = min(lo, hi)
		dense = slices.Grow(dense[:0], (hi-lo)*BlockRows)[:(hi-lo)*BlockRows]
		clear(dense)
		for r := range height {
			for l, v := range kept[r] {
				dense[(firsts[r]-lo+l)*BlockRows+r] = v
			}
		}
		if last := len(band.Blocks) - 1; last >= 0 && slices.Equal(dense, band.Blocks[last].Values) {
			band.Blocks = append(band.Blocks, Block{lo, band.Blocks[last].Values})
		} else {
			band.Blocks = append(band.Blocks, Block{lo, slices.Clone(dense)})
		}
	}
	return band
}

// Transpose returns the transposed matrix.
func (b *Matrix) Transpose() *Matrix {
	// The blocks from[j] to to[j] − 1 hold column j.
	from, to := make([]int, b.Cols), make([]int, b.Cols)
	for i, block := range b.Blocks {
		for j := block.First; j < block.First+block.Width(); j++ {
			if to[j] == 0 {
				from[j] = i
			}
			to[j] = i + 1
		}
	}
	var column []float64
	return New(b.Cols, b.Rows, func(j int) (int, []float64) {
		column = column[:0]
		for _, block := range b.Blocks[from[j]:to[j]] {
			if l := j - block.First; l >= 0 && l < block.Width() {
				column = append(column, block.Values[l*BlockRows:(l+1)*BlockRows]...)
			} else {
				column = append(column, make([]float64, BlockRows)...)
			}
		}
		first, values := from[j]*BlockRows, column
		for len(values) > 0 && values[0] == 0 {
			first, values = first+1, values[1:]
		}
		for len(values) > 0 && values[len(values)-1] == 0 {
			values = values[:len(values)-1]
		}
		return first, values
	})
}
