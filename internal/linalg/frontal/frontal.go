// Package frontal factorises a sum of dense blocks that lie on the pieces of a tensor grid, by nested dissection.
//
// The box of pieces is halved again and again. Each box has a front: a dense matrix on the unknowns that are eliminated in it,
// being the smallest box to hold all their pieces, and on its border, the unknowns that it shares with other boxes. What
// elimination leaves on the border, the update, is added to the front of the next larger box.
package frontal

import (
	"context"
	"sync"

	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/parallel"
)

// Problem is a symmetric positive semidefinite matrix, as a sum of one block for each piece.
type Problem struct {
	Shape []int // the pieces along each axis; x runs fastest
	Size  int   // of the matrix
	// Unknowns holds the distinct rows of each piece's block. It is empty for a void piece.
	Unknowns [][]int32
	// Block fills in a piece's block, which comes zeroed, whole and row by row. It is called once for each piece that is not
	// void, concurrently.
	Block func(piece int, matrix []float64)
}

// Factor is a Cholesky factorisation.
type Factor struct {
	*tree
	values []float64 // the fronts' rows of U

	solving sync.Mutex
	vectors []float64 // Solve's, one for each front
}

// Factorise factorises the matrix, with 1e-14 of its diagonal added. No pivot makes it fail, so the factor is positive
// definite even if the matrix is singular. A block that is not finite is an error.
func (p Problem) Factorise(ctx context.Context) (*Factor, error) {
	t := p.dissect()
	s := t.plan(parallel.Threads())
	f := &Factor{tree: t, values: machine.LargeFloats(s.factor), vectors: machine.LargeFloats(s.vectors)}
	if err := f.eliminateAll(ctx, p, s); err != nil {
		return nil, err
	}
	return f, nil
}
