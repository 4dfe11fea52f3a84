// Package libcuda connects the CUDA device to NVIDIA's driver, through gorgonia.org/cu. Import it for that effect:
//
//	import _ "github.com/pde/pde/devices/cuda/libcuda"
//
// It is empty without the build tag cuda. With the tag it needs cgo and CUDA's headers, and the program starts only
// where there is a driver and a GPU: cu ends the process otherwise.
package libcuda
