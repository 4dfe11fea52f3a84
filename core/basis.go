package core

// Basis is a radial profile. An RBF is w·φ(s), with s = ‖D(x − c)‖², weight w, centre c and diagonal shape D.
type Basis interface {
	Component
	// Profile sets phi, d1 and d2 to φ(s), φ′(s) and φ″(s). The four slices have one length.
	Profile(s, phi, d1, d2 []float64)
}

// LocalBasis is a Basis that decays, so that far RBFs can be skipped.
type LocalBasis interface {
	Basis
	// Cutoff returns the radius ‖D(x − c)‖ beyond which |φ| is below tail.
	Cutoff(tail float64) float64
}

// SeparableBasis is a Basis that is a product over axes: φ(s + t) = φ(s)·φ(t).
type SeparableBasis interface {
	LocalBasis
	// Separable marks the property.
	Separable()
}

// KernelBasis is a Basis for which devices may have tuned code.
type KernelBasis interface {
	Basis
	// Kernel names the profile.
	Kernel() Kernel
}

// Kernel names a profile that devices know.
type Kernel string

// The profiles that the built-in devices know.
const (
	GaussianKernel Kernel = "gaussian" // exp(−s)
	MQKernel       Kernel = "mq"       // √(1 + s)
	IMQKernel      Kernel = "imq"      // 1/√(1 + s)
)
