package core

import "slices"

// BandRows is the number of rows in a block of a [Band].
const BandRows = 16

// Band is a matrix whose rows are zero outside a window of columns that moves along with them.
type Band struct {
	Rows, Cols int
	Blocks     []BandBlock // Blocks[b] holds the rows from b·BandRows
}

// BandBlock is a dense piece of a [Band]: Values[l·BandRows + r] is its row r at column First + l. Blocks may
// share their values.
type BandBlock struct {
	First  int
	Values []float64
}

// Width returns the number of columns in the block.
func (b BandBlock) Width() int { return len(b.Values) / BandRows }

// NewBand builds a matrix from a function that returns the first column and the values of each row. The function
// is called in order, and may reuse its slice.
func NewBand(rows, cols int, row func(i int) (first int, values []float64)) *Band {
	band := &Band{Rows: rows, Cols: cols}
	var firsts [BandRows]int
	var kept [BandRows][]float64
	var dense []float64
	for top := 0; top < rows; top += BandRows {
		lo, hi, height := cols, 0, min(BandRows, rows-top)
		for r := range height {
			first, values := row(top + r)
			firsts[r], kept[r] = first, append(kept[r][:0], values...)
			if len(values) > 0 {
				lo, hi = min(lo, first), max(hi, first+len(values))
			}
		}
		lo = min(lo, hi)
		dense = slices.Grow(dense[:0], (hi-lo)*BandRows)[:(hi-lo)*BandRows]
		clear(dense)
		for r := range height {
			for l, v := range kept[r] {
				dense[(firsts[r]-lo+l)*BandRows+r] = v
			}
		}
		if last := len(band.Blocks) - 1; last >= 0 && slices.Equal(dense, band.Blocks[last].Values) {
			band.Blocks = append(band.Blocks, BandBlock{lo, band.Blocks[last].Values})
		} else {
			band.Blocks = append(band.Blocks, BandBlock{lo, slices.Clone(dense)})
		}
	}
	return band
}

// Transpose returns the transposed matrix.
func (b *Band) Transpose() *Band {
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
	return NewBand(b.Cols, b.Rows, func(j int) (int, []float64) {
		column = column[:0]
		for _, block := range b.Blocks[from[j]:to[j]] {
			if l := j - block.First; l >= 0 && l < block.Width() {
				column = append(column, block.Values[l*BandRows:(l+1)*BandRows]...)
			} else {
				column = append(column, make([]float64, BandRows)...)
			}
		}
		first, values := from[j]*BandRows, column
		for len(values) > 0 && values[0] == 0 {
			first, values = first+1, values[1:]
		}
		for len(values) > 0 && values[len(values)-1] == 0 {
			values = values[:len(values)-1]
		}
		return first, values
	})
}
