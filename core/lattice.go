package core

import "context"

// LatticeSystem is a System that can be minimised over Gaussians on a uniform lattice, where its loss is
// quadratic in the weights. A lattice is named by its number of cells along each axis. Networks are in the scaled
// terms of [Unknown].
//
// Deprecated: offer a [WeakSystem], which serves every space. The lattice still runs a system that has only this.
type LatticeSystem interface {
	System
	// LatticeBytes estimates the memory that a lattice needs.
	LatticeBytes(cells []int) float64
	// OnLattice sets up the equations for a correction to the network u, which is nil at the start.
	OnLattice(ctx context.Context, engine TensorEngine, cells []int, u *Network) (QuadraticForm, error)
	// Complete returns the networks of all unknowns, given the u that was found on a lattice and the relative error of
	// its gradient, which the others need not beat. It may overwrite cells.
	Complete(ctx context.Context, engine TensorEngine, cells []int, u Network, accuracy float64) ([]Network, error)
}

// QuadraticForm is ½xᵀAx − bᵀx, with A symmetric and positive semidefinite. Its minimum gives u on a lattice.
type QuadraticForm interface {
	// Operator applies A.
	Operator
	// Load returns b.
	Load() []float64
	// Precondition sets z to a symmetric positive approximation of A⁻¹r.
	Precondition(r, z []float64) error
	// RMS returns about the root mean square of the change in u that x stands for.
	RMS(x []float64) float64
	// Rounding returns about the relative error in u below which double precision cannot find the minimum.
	Rounding() float64
	// Network returns u, corrected by x.
	Network(x []float64) (Network, error)
}
