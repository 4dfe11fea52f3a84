//go:build !purego

package cpu

import "golang.org/x/sys/cpu"

// vectorKernels lists the generated kernels that this processor can run, fastest first.
func vectorKernels() []namedKernels {
	x := &cpu.X86
	if !x.HasAVX2 || !x.HasFMA || !x.HasBMI1 {
		return nil
	}
	if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL {
		return []namedKernels{{"avx512", &avx512}, {"avx2", &avx2}}
	}
	return []namedKernels{{"avx2", &avx2}}
}
