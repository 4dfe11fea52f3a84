// Package driver is what the CUDA device needs of NVIDIA's driver. It keeps cgo out of the rest of the device.
package driver

import "errors"

// Open acquires the GPU with an index, and loads the kernels. It is nil unless package libcuda is linked.
var Open func(index int) (GPU, error)

// ErrOutOfMemory is wrapped by the error of an allocation that does not fit.
var ErrOutOfMemory = errors.New("out of GPU memory")

// Address is a place in a GPU's memory, or 0 for none.
type Address uint64

// Grid is the size of a launch: X by Y blocks of some threads.
type Grid struct{ X, Y, Threads int }

// GPU is a context with the kernels loaded. Every method but Do and Close must be called within Do.
type GPU interface {
	// Do runs a function on one OS thread, with the context current there.
	Do(func() error) error
	// Memory returns the bytes that are free, and all that the GPU has.
	Memory() (free, total int64, err error)
	Allocate(bytes int64) (Address, error)
	Free(Address) error
	Zero(to Address, bytes int64) error
	// Upload and Download follow earlier launches, and are done with the slice when they return. It is not empty.
	Upload(to Address, from []byte) error
	Download(to []byte, from Address) error
	// Launch queues a kernel. A fault in it is reported by a later call.
	Launch(kernel string, grid Grid, arguments ...uint64) error
	// Close waits for the kernels and destroys the context.
	Close() error
}
