//go:build cuda

package double

// #cgo LDFLAGS: -ldl
// #define _GNU_SOURCE
// #include <dlfcn.h>
// static long long *variable(_GoString_ name) { return dlsym(RTLD_DEFAULT, _GoStringPtr(name)); }
import "C"

import "unsafe"

// The double's variables. They are nil with a real driver.
var (
	// Countdown, when set to n, makes the nth call from then fail. A launch counts twice: it is refused, or its
	// kernel faults.
	Countdown = variable("countdown")
	// Mirror, if not 0, runs blocks and threads from last to first, and guards the start of new allocations in
	// place of their end.
	Mirror = variable("mirror")
	// Capacity is the GPU's memory.
	Capacity = variable("capacity")
	// Bytes is what is allocated.
	Bytes = variable("bytes")
	// Handles counts the contexts and modules that are alive.
	Handles = variable("handles")
	// Abandoned counts the allocations and modules that went only with their context.
	Abandoned = variable("abandoned")
	// Refusals counts the calls that broke a rule of the driver.
	Refusals = variable("refusals")
)

// Present reports whether the driver is the double.
func Present() bool { return Countdown != nil }

func variable(name string) *int64 {
	return (*int64)(unsafe.Pointer(C.variable("double_" + name + "\x00")))
}
