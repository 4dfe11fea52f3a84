package extension

import (
	"cmp"
	"math"

	"github.com/pde/pde/core"
)

// Wendland is the C⁴ function of compact support φ = (1 − r)⁶(35r² + 18r + 3)/3, with r = √s/Support < 1.
type Wendland struct {
	Support float64 `setting:"support" help:"the radius ‖D(x−c)‖ at which an RBF ends" range:"[0.1,100]"`
}

// usualSupport makes an RBF about as wide as a Gaussian of the same shape, which the optimizers expect.
const usualSupport = 3

var _ core.LocalBasis = Wendland{}

func init() {
	core.Bases.Register("Wendland's C⁴ function, of compact support", func() core.Basis { return &Wendland{Support: usualSupport} })
}

// Name implements [core.Component].
func (Wendland) Name() string { return "wendland" }

// Profile implements [core.Basis]. The derivatives are in s, not in r.
func (w Wendland) Profile(s, phi, d1, d2 []float64) {
	k := 1 / (w.Cutoff(0) * w.Cutoff(0))
	for i, s := range s {
		r := min(math.Sqrt(k*s), 1)
		q := 1 - r
		q4 := q * q * q * q
		phi[i] = q4 * q * q * (35*r*r + 18*r + 3) / 3
		d1[i] = -28.0 / 3 * k * q4 * q * (5*r + 1)
		d2[i] = 140 * k * k * q4
	}
}

// Cutoff implements [core.LocalBasis], so that devices skip the RBFs that do not reach a point.
func (w Wendland) Cutoff(float64) float64 { return cmp.Or(w.Support, usualSupport) }
