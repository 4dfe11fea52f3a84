//go:build !amd64 || purego

package cpu

func vectorKernels() []namedKernels { return nil }
