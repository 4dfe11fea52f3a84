// Package cuda is the device that computes on an NVIDIA GPU: training in single precision, and the lattice method's
// products in double.
//
// It needs neither cgo nor CUDA to compile, and opens only in a program that also imports package libcuda and is
// built with the tag cuda. It has been run against a test double of the driver, and not yet on a GPU.
package cuda

import (
	"errors"
	"fmt"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda/internal/driver"
)

// Device is an NVIDIA GPU. Its zero value is the first.
type Device struct {
	GPU int `setting:"gpu" help:"the index of the GPU, among those that CUDA_VISIBLE_DEVICES leaves" range:"[0,1023]"`
}

var _ core.Device = Device{}

// ErrNotLinked is wrapped by the error of [Device.Open] in a program that was built without the driver.
var ErrNotLinked = errors.New("this program was built without CUDA")

func init() {
	core.Devices.Register("an NVIDIA GPU, through the program pde-cuda; not yet run on a real one", func() core.Device {
		return &Device{}
	})
}

// Name implements [core.Component].
func (Device) Name() string { return "cuda" }

// Open implements [core.Device]. It starts no threads.
func (d Device) Open(int) (core.Engine, error) {
	if driver.Open == nil {
		return nil, core.Invalid("solver.device", "%w. On Linux with the CUDA 11 or 12 toolkit and a C compiler, run\n\n"+
			"\tgo install -tags cuda ./cmd/pde ./cmd/pde-cuda\n\n"+
			"in a clone of pde; pde then hands runs on a GPU over to pde-cuda. For a program of your own, see docs/cuda.md",
			ErrNotLinked)
	}
	gpu, err := driver.Open(d.GPU)
	if err != nil {
		return nil, fmt.Errorf("cuda: %w", err)
	}
	return &engine{gpu: gpu, held: map[driver.Address]int64{}}, nil
}

var errClosed = errors.New("cuda: the device, its trainer or its operator is closed")

type engine struct {
	gpu  driver.GPU               // nil once closed
	held map[driver.Address]int64 // the size of every allocation
	work workspace
}

var _ core.TensorEngine = (*engine)(nil)

// do makes some calls of the driver, and returns the first failure.
func (e *engine) do(f func(*calls)) error {
	if e.gpu == nil {
		return errClosed
	}
	err := e.gpu.Do(func() error {
		c := calls{engine: e}
		f(&c)
		return c.err
	})
	if err != nil {
		return fmt.Errorf("cuda: %w", err)
	}
	return nil
}

// release frees some allocations, unless closing the engine already has.
func (e *engine) release(places ...*driver.Address) error {
	if e.gpu == nil {
		return nil
	}
	return e.do(func(c *calls) { c.free(places...) })
}

// Close also frees the trainers and operators that are still open.
func (e *engine) Close() error {
	if e.gpu == nil {
		return nil
	}
	var places []*driver.Address
	for at := range e.held {
		places = append(places, &at)
	}
	err := e.release(places...)
	if closeErr := e.gpu.Close(); closeErr != nil {
		err = errors.Join(err, fmt.Errorf("cuda: %w", closeErr))
	}
	e.gpu = nil
	return err
}
