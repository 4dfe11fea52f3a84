package machine

import (
	"os"
	"syscall"
	"unsafe"
)

// hugePage is the usual size in bytes of the kernel's larger pages.
const hugePage = 2 << 20

// LargeFloats returns n zeros. It asks for huge pages, since the first touch of each small one costs more than most uses of it.
func LargeFloats(n int) []float64 {
	values := make([]float64, n)
	if 8*n >= 2*hugePage {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*n)
		toPage := -uintptr(unsafe.Pointer(&values[0])) % uintptr(os.Getpagesize())
		_ = syscall.Madvise(bytes[toPage:], syscall.MADV_HUGEPAGE) // a refusal costs only time
	}
	return values
}
