package coretest

import (
	"math"
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

// cauchy is φ = 1/(1 + s), with optional errors in its derivatives.
type cauchy struct{ error1, error2 float64 }

func (cauchy) Name() string { return "cauchy" }

func (c cauchy) Profile(s, phi, d1, d2 []float64) {
	for i, s := range s {
		q := 1 / (1 + s)
		phi[i], d1[i], d2[i] = q, -q*q*(1+c.error1), 2*q*q*q*(1+c.error2)
	}
}

type (
	local         struct{ cauchy }
	shortCutoff   struct{ cauchy }
	falseProduct  struct{ local }
	falseGaussian struct{ cauchy }
)

func (local) Cutoff(tail float64) float64       { return math.Sqrt(1 / tail) }
func (shortCutoff) Cutoff(tail float64) float64 { return 0.9 * math.Sqrt(1/tail) }
func (falseProduct) Separable()                 {}
func (falseGaussian) Kernel() core.Kernel       { return core.GaussianKernel }

func TestBasisFindsFaults(t *testing.T) {
	if err := Basis(local{}); err != nil {
		t.Error(err)
	}
	for want, b := range map[string]core.Basis{
		"φ′(0.001) is":  cauchy{error1: 1e-4},
		"φ″(0.001) is":  cauchy{error2: 1e-4},
		"finite number": cauchy{error2: math.NaN()},
		"cut-off":       shortCutoff{},
		"not separable": falseProduct{},
		"the kernel":    falseGaussian{},
	} {
		if err := Basis(b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOracleAgainstFiniteDifferences(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		f := newFixture(dim)
		o, networks := oracle{cauchy{}, f.loss(30)}, f.networks(6, 2, 3)
		batch, penalties := identity(o.loss), o.loss.Penalties()
		loss := func() (sum float64) {
			means, _ := o.gradient(networks, batch, penalties)
			for r, mean := range means {
				sum += penalties[r] * mean
			}
			return sum
		}
		_, gradient := o.gradient(networks, batch, penalties)
		for n, network := range networks {
			for a, values := range network.Arrays() {
				for i := range values {
					if got, want := gradient[n].Arrays()[a][i], difference(&values[i], loss); !near(got, want, 1e-6*(1+math.Abs(want))) {
						t.Errorf("%dD, network %d, array %d, RBF %d: got %g, want %g", dim, n, a, i, got, want)
					}
				}
			}
		}
		p, point := newPairs(networks[0]), f.points(1)
		component := func(derivative int) float64 {
			p.moveTo(o.basis, point, 0)
			return p.sum(derivative)
		}
		for k := range dim {
			if got, want := component(1+k), difference(&point[k][0], func() float64 { return component(0) }); !near(got, want, 1e-6) {
				t.Errorf("%dD: the derivative along axis %d is %g, not %g", dim, k, got, want)
			}
		}
	}
}

// difference returns the central difference of f in x.
func difference(x *float64, f func() float64) float64 {
	const h = 1e-6
	original := *x
	*x = original + h
	above := f()
	*x = original - h
	below := f()
	*x = original
	return (above - below) / (2 * h)
}
