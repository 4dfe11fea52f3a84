package basis

import (
	"math"

	"github.com/pde/pde/core"
)

// IMQ is the inverse multiquadric, φ(s) = 1/√(1 + s).
type IMQ struct{}

var _ core.KernelBasis = IMQ{}

func init() {
	core.Bases.Register("inverse multiquadric, 1/√(1 + ‖D(x−c)‖²)", func() core.Basis { return IMQ{} })
}

// Name implements [core.Component].
func (IMQ) Name() string { return "imq" }

// Profile implements [core.Basis].
func (IMQ) Profile(s, phi, d1, d2 []float64) {
	for i, s := range s {
		q := 1 / (1 + s)
		phi[i] = math.Sqrt(q)
		d1[i] = -0.5 * q * phi[i]
		d2[i] = -1.5 * q * d1[i]
	}
}

// Kernel implements [core.KernelBasis].
func (IMQ) Kernel() core.Kernel { return core.IMQKernel }
