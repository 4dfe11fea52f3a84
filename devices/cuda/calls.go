package cuda

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/pde/pde/devices/cuda/internal/driver"
)

// calls is a run of calls of the driver. After the first failure all but free do nothing.
type calls struct {
	*engine
	err error
}

// array is a request for GPU memory.
type array struct {
	at      *driver.Address
	size    int64
	content []byte // nil leaves the memory as it is found
}

// room asks for n values of a type.
func room[T any](at *driver.Address, n int) array { return array{at: at, size: sizeOf[T](n)} }

// sizeOf returns the bytes in n values of a type.
func sizeOf[T any](n int) int64 { return int64(n) * int64(unsafe.Sizeof(*new(T))) }

// filled asks for a copy of some values.
func filled[T any](at *driver.Address, values []T) array {
	content := bytesOf(values)
	return array{at, int64(len(content)), content}
}

// bytesOf views values that hold no Go pointers. Hosts of CUDA are little-endian, as the GPU is.
func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), sizeOf[T](len(values)))
}

// allocate replaces some arrays: all of them, or after a failure none, with the old ones freed in either case. An
// empty array gets the address 0.
func (c *calls) allocate(what string, arrays ...array) {
	if c.err != nil {
		return
	}
	places, needed := make([]*driver.Address, len(arrays)), int64(0)
	for i, a := range arrays {
		places[i], needed = a.at, needed+a.size
	}
	c.free(places...)
	for _, a := range arrays {
		if c.err != nil || a.size == 0 {
			continue
		}
		var at driver.Address
		if at, c.err = c.gpu.Allocate(a.size); c.err == nil {
			*a.at, c.held[at] = at, a.size
			c.upload(at, a.content)
		}
	}
	if c.err != nil {
		c.free(places...)
	}
	if errors.Is(c.err, driver.ErrOutOfMemory) {
		c.err = c.shortage(what, needed)
	}
}

func (c *calls) shortage(what string, needed int64) error {
	held := int64(0)
	for _, size := range c.held {
		held += size
	}
	err := fmt.Errorf("%w: %s need %s besides the %s that the run holds", driver.ErrOutOfMemory, what, megabytes(needed), megabytes(held))
	free, total, infoErr := c.gpu.Memory()
	if infoErr != nil {
		return errors.Join(err, infoErr)
	}
	return fmt.Errorf("%w, and %s of the GPU's %s is free", err, megabytes(free), megabytes(total))
}

func megabytes(bytes int64) string {
	if bytes < 100e6 {
		return fmt.Sprintf("%.3g MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
}

// free frees allocations and sets their addresses to 0. One that the driver will not free goes with the context.
func (c *calls) free(places ...*driver.Address) {
	for _, at := range places {
		if *at != 0 {
			c.err = cmp.Or(c.err, c.gpu.Free(*at))
			delete(c.held, *at)
			*at = 0
		}
	}
}

// zero clears a whole allocation.
func (c *calls) zero(at driver.Address) {
	if c.err == nil && at != 0 {
		c.err = c.gpu.Zero(at, c.held[at])
	}
}

func (c *calls) upload(to driver.Address, from []byte) {
	if c.err == nil && len(from) > 0 {
		c.err = c.gpu.Upload(to, from)
	}
}

func (c *calls) download(to []byte, from driver.Address) {
	if c.err == nil && len(to) > 0 {
		c.err = c.gpu.Download(to, from)
	}
}

// launch skips an empty grid, which the driver would refuse.
func (c *calls) launch(kernel string, grid driver.Grid, arguments ...uint64) {
	switch {
	case c.err != nil || grid.X == 0:
	case grid.X > math.MaxInt32:
		c.err = fmt.Errorf("%s would need %d blocks; the limit is %d", kernel, grid.X, math.MaxInt32)
	default:
		c.err = c.gpu.Launch(kernel, grid, arguments...)
	}
}
