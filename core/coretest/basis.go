// Package coretest checks that components keep the promises of core's interfaces. Call it from a test:
//
//	if err := coretest.Basis(Mine{}); err != nil {
//		t.Fatal(err)
//	}
package coretest

import (
	"errors"
	"fmt"
	"math"

	"github.com/pde/pde/core"
)

// Basis checks a basis's derivatives against finite differences, and what it claims by the optional interfaces:
// its cut-off, that it is a product over axes, and that it is the kernel that it names.
func Basis(b core.Basis) error {
	if b.Name() == "" {
		return errors.New("the basis has no name")
	}
	if err := errors.Join(checkBatch(b), checkDerivatives(b), checkCutoff(b), checkSeparable(b), checkKernel(b)); err != nil {
		return fmt.Errorf("basis %q: %w", b.Name(), err)
	}
	return nil
}

// arguments returns values of s from 0.001 to about 1000.
func arguments() []float64 {
	s := make([]float64, 53)
	for i := range s {
		s[i] = 1e-3 * math.Pow(1.3, float64(i))
	}
	return s
}

// profile returns φ, φ′ and φ″ at s.
func profile(b core.Basis, s float64) [3]float64 {
	var p [3]float64
	b.Profile([]float64{s}, p[0:1], p[1:2], p[2:3])
	return p
}

var derivativeNames = [3]string{"φ", "φ′", "φ″"}

// near reports whether two numbers differ by no more than the tolerance, and so that neither is NaN.
func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

func checkBatch(b core.Basis) error {
	b.Profile(nil, nil, nil, nil)
	original := append(arguments(), 0)
	s := append(arguments(), 0)
	var results [3][]float64
	for order := range results {
		for range s {
			results[order] = append(results[order], math.NaN())
		}
	}
	b.Profile(s, results[0], results[1], results[2])
	for i, x := range original {
		if s[i] != x {
			return errors.New("the profile overwrites s")
		}
		for order, want := range profile(b, x) {
			if got := results[order][i]; !near(got, want, 1e-12*math.Abs(want)) {
				return fmt.Errorf("%s(%g) must be one finite number, but is %g in a batch and %g alone", derivativeNames[order], x, got, want)
			}
		}
	}
	return nil
}

func checkDerivatives(b core.Basis) error {
	for _, s := range arguments() {
		h := 1e-5 * min(s, 1)
		below, at, above := profile(b, s-h), profile(b, s), profile(b, s+h)
		for order := 1; order <= 2; order++ {
			want := (above[order-1] - below[order-1]) / (2 * h)
			rounding := 1e-14*math.Abs(at[order-1])/h + 1e-12
			if !near(at[order], want, 1e-6*math.Abs(want)+rounding) {
				return fmt.Errorf("%s(%g) is %g, but finite differences give %g", derivativeNames[order], s, at[order], want)
			}
		}
	}
	return nil
}

func checkCutoff(b core.Basis) error {
	local, ok := b.(core.LocalBasis)
	if !ok {
		return nil
	}
	for _, tail := range []float64{1e-2, 1e-7, 1e-12, 1e-16} {
		radius := local.Cutoff(tail)
		if !(radius > 0) || math.IsInf(radius, 0) {
			return fmt.Errorf("the cut-off for a tail of %g is %g", tail, radius)
		}
		for r := radius; r < 100*radius; r *= 1.02 {
			if phi := profile(b, r*r)[0]; !near(phi, 0, tail*(1+1e-9)) {
				return fmt.Errorf("the cut-off for a tail of %g is %g, but φ is %g at radius %g", tail, radius, phi, r)
			}
		}
	}
	return nil
}

func checkSeparable(b core.Basis) error {
	if _, ok := b.(core.SeparableBasis); !ok {
		return nil
	}
	for _, s := range arguments() {
		for _, t := range []float64{0, 0.3, 2} {
			if got, want := profile(b, s+t)[0], profile(b, s)[0]*profile(b, t)[0]; !near(got, want, 1e-10*math.Abs(want)+1e-300) {
				return fmt.Errorf("it is not separable: φ(%g + %g) is %g and the product %g", s, t, got, want)
			}
		}
	}
	return nil
}

var kernels = map[core.Kernel]func(s float64) float64{
	core.GaussianKernel: func(s float64) float64 { return math.Exp(-s) },
	core.MQKernel:       func(s float64) float64 { return math.Pow(1+s, 0.5) },
	core.IMQKernel:      func(s float64) float64 { return math.Pow(1+s, -0.5) },
}

func checkKernel(b core.Basis) error {
	named, ok := b.(core.KernelBasis)
	if !ok || kernels[named.Kernel()] == nil {
		return nil
	}
	for _, s := range arguments() {
		if got, want := profile(b, s)[0], kernels[named.Kernel()](s); !near(got, want, 1e-10*want+1e-300) {
			return fmt.Errorf("φ(%g) is %g, but the kernel %q is %g there", s, got, named.Kernel(), want)
		}
	}
	return nil
}
