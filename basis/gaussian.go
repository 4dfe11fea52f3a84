// Package basis holds the radial profiles φ(s), with s = ‖D(x − c)‖².
package basis

import (
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/rbf"
)

// Gaussian is φ(s) = exp(−s).
type Gaussian struct{}

var (
	_ core.SeparableBasis = Gaussian{}
	_ core.KernelBasis    = Gaussian{}
)

func init() {
	core.Bases.Register("ellipse Gaussian, exp(−‖D(x−c)‖²)", func() core.Basis { return Gaussian{} })
}

// Name implements [core.Component].
func (Gaussian) Name() string { return "gaussian" }

// Profile implements [core.Basis].
func (Gaussian) Profile(s, phi, d1, d2 []float64) { rbf.Gaussian(s, phi, d1, d2) }

// Cutoff implements [core.LocalBasis].
func (Gaussian) Cutoff(tail float64) float64 { return math.Sqrt(-math.Log(tail)) }

// Separable implements [core.SeparableBasis].
func (Gaussian) Separable() {}

// Kernel implements [core.KernelBasis].
func (Gaussian) Kernel() core.Kernel { return core.GaussianKernel }
