package rbf

import "github.com/pde/pde/internal/linalg/simd"

// Gaussian is the [Profile] of φ(s) = exp(−s), whose derivatives are −φ and φ.
func Gaussian(s, phi, d1, d2 []float64) {
	simd.Decay(phi[:len(s)], s)
	for i, e := range phi[:len(s)] {
		d1[i], d2[i] = -e, e
	}
}
