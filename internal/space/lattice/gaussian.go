package lattice

import (
	"math"

	"github.com/pde/pde/core"
)

// Gaussian is the profile exp(−s) of a lattice's networks, for a run whose own basis is another.
type Gaussian struct{}

var _ core.SeparableBasis = Gaussian{}

// Name implements [core.Component].
func (Gaussian) Name() string { return string(core.GaussianKernel) }

// Profile implements [core.Basis].
func (Gaussian) Profile(s, phi, d1, d2 []float64) {
	for i, s := range s {
		e := math.Exp(-s)
		phi[i], d1[i], d2[i] = e, -e, e
	}
}

// Cutoff implements [core.LocalBasis].
func (Gaussian) Cutoff(tail float64) float64 { return math.Sqrt(-math.Log(tail)) }

// Separable implements [core.SeparableBasis].
func (Gaussian) Separable() {}
