// Package cpu is the device that computes on the processor, in single precision.
//
// A batch is cut into blocks of consecutive points, and each block into tiles. While a block is in the cache it is
// taken through every stage: culling finds the tiles that each RBF reaches, the forward pass sums the networks
// there, the residuals give the adjoints, and the backward pass adds to the gradient.
package cpu

import (
	"errors"
	"fmt"

	"github.com/pde/pde/core"
)

// Device is the processor. Its zero value uses the fastest kernels that can run.
type Device struct {
	Kernels string `setting:"kernels" for:"training" help:"the instruction set of the training kernels" choices:"auto,avx512,avx2,go"`
}

var _ core.Device = Device{}

func init() {
	core.Devices.Register("the processor, with AVX-512 or AVX2 where it has them", func() core.Device {
		return &Device{Kernels: "auto"}
	})
}

// Name implements [core.Component].
func (Device) Name() string { return "cpu" }

// Open implements [core.Device].
func (d Device) Open(threads int) (core.Engine, error) {
	if threads < 1 {
		return nil, fmt.Errorf("cpu: needs at least 1 thread, not %d", threads)
	}
	for _, set := range append(vectorKernels(), namedKernels{"go", &portable}) {
		if d.Kernels == "" || d.Kernels == "auto" || d.Kernels == set.name {
			return &engine{kernels: set.kernels, pool: newPool(min(threads, maxThreads))}, nil
		}
	}
	return nil, core.Invalid("solver.kernels", `%q kernels cannot run on this processor; use "auto"`, d.Kernels)
}

// maxThreads bounds the copies of the gradient, of which each thread has one.
const maxThreads = 256

var errClosed = errors.New("cpu: the device or its trainer is closed")

type engine struct {
	kernels *kernels
	pool    *pool // nil once closed
}

func (e *engine) Load(basis core.Basis, networks []core.Network, loss core.Loss) (core.Trainer, error) {
	if e.pool == nil {
		return nil, errClosed
	}
	t, err := newTrainer(e, basis, networks, loss)
	if err != nil {
		return nil, fmt.Errorf("cpu: %w", err)
	}
	return t, nil
}

var _ core.TensorEngine = (*engine)(nil)

func (e *engine) NewOperator(terms []core.TensorTerm) (core.Operator, error) {
	if e.pool == nil {
		return nil, errClosed
	}
	return core.HostOperatorOn(e.pool.size(), terms), nil
}

func (e *engine) Close() error {
	if e.pool != nil {
		e.pool.close()
		e.pool = nil
	}
	return nil
}
