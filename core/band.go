package core

import "github.com/pde/pde/internal/linalg/banded"

// BandRows is the number of rows in a block of a [Band].
const BandRows = banded.BlockRows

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
func (b BandBlock) Width() int { return banded.Block(b).Width() }

// NewBand builds a matrix from a function that returns the first column and the values of each row. The function
// is called in order, and may reuse its slice.
func NewBand(rows, cols int, row func(i int) (first int, values []float64)) *Band {
	return bandOf(banded.New(rows, cols, row))
}

// Transpose returns the transposed matrix.
func (b *Band) Transpose() *Band { return bandOf(b.matrix().Transpose()) }

// The kernels have a type of their own for a band, since they cannot import core. The two share their values.

func bandOf(m *banded.Matrix) *Band {
	b := &Band{Rows: m.Rows, Cols: m.Cols}
	for _, block := range m.Blocks {
		b.Blocks = append(b.Blocks, BandBlock(block))
	}
	return b
}

func (b *Band) matrix() *banded.Matrix {
	m := &banded.Matrix{Rows: b.Rows, Cols: b.Cols, Blocks: make([]banded.Block, len(b.Blocks))}
	for i, block := range b.Blocks {
		m.Blocks[i] = banded.Block(block)
	}
	return m
}

func matrices(bands []*Band) (list []*banded.Matrix) {
	for _, b := range bands {
		list = append(list, b.matrix())
	}
	return list
}
