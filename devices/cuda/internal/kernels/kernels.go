// Package kernels holds the GPU's code, which is compiled from the CUDA C in src.
package kernels

import _ "embed" // for the PTX

//go:generate sh compile.sh kernels.ptx

// PTX is the module that the driver compiles for its GPU.
//
//go:embed kernels.ptx
var PTX string

// Capability is the least compute capability that can run PTX, as 10·major + minor.
const Capability = 52
