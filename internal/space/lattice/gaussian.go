package lattice

import (
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/rbf"
)

// Gaussian is the profile exp(−s) of a lattice's networks, for a run whose own basis is another.
type Gaussian struct{}

var _ core.SeparableBasis = Gaussian{}

// Name implements [core.Component].
func (Gaussian) Name() string { return string(core.GaussianKernel) }

// Profile implements [core.Basis].
func (Gaussian) Profile(s, phi, d1, d2 []float64) { rbf.Gaussian(s, phi, d1, d2) }

// Cutoff implements [core.LocalBasis].
func (Gaussian) Cutoff(tail float64) float64 { return math.Sqrt(-math.Log(tail)) }

// Separable implements [core.SeparableBasis].
func (Gaussian) Separable() {}
