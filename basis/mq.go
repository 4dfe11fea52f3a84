package basis

import (
	"math"

	"github.com/pde/pde/core"
)

// MQ is the multiquadric, φ(s) = √(1 + s).
type MQ struct{}

var _ core.KernelBasis = MQ{}

func init() {
	core.Bases.Register("multiquadric, √(1 + ‖D(x−c)‖²)", func() core.Basis { return MQ{} })
}

// Name implements [core.Component].
func (MQ) Name() string { return "mq" }

// Profile implements [core.Basis].
func (MQ) Profile(s, phi, d1, d2 []float64) {
	for i, s := range s {
		q := 1 / (1 + s)
		phi[i] = math.Sqrt(1 + s)
		d1[i] = 0.5 * q * phi[i]
		d2[i] = -0.5 * q * d1[i]
	}
}

// Kernel implements [core.KernelBasis].
func (MQ) Kernel() core.Kernel { return core.MQKernel }
