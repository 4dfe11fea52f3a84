// Package frontal factorises a sum of dense blocks that lie on the pieces of a tensor grid, by nested dissection.
package frontal

import "context"

// Problem is a symmetric positive semidefinite matrix, as a sum of one block for each piece.
type Problem struct {
	Shape []int // the pieces along each axis; x runs fastest
	Size  int   // of the matrix
	// Unknowns holds the distinct rows of each piece's block. It is empty for a void piece.
	Unknowns [][]int32
	// Block fills in a piece's block, which comes zeroed, whole and row by row. It is called once for each piece, concurrently.
	Block func(piece int, matrix []float64)
}

// Factor is a Cholesky factorisation.
type Factor struct{}

// Cost returns the most bytes that Factorise would hold at once, and its floating-point operations. It does not call Block.
func (p Problem) Cost() (bytes, operations float64) { panic("unwritten") }

// Factorise factorises the matrix.
func (p Problem) Factorise(ctx context.Context) (*Factor, error) { panic("unwritten") }

// Solve sets z = A⁻¹r. An unknown that no block has gets 0.
func (f *Factor) Solve(r, z []float64) { panic("unwritten") }
