//go:build !linux

package machine

// LargeFloats returns n zeros.
func LargeFloats(n int) []float64 { return make([]float64, n) }
