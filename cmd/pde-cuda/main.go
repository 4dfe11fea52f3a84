//go:build cuda

// Command pde-cuda is pde with NVIDIA's driver linked. It cannot start without a driver and a GPU, so it is a second
// program, to which pde hands over for --device cuda.
package main

import (
	"os"

	"github.com/pde/pde/cmd/pde/cli"
	_ "github.com/pde/pde/devices/cuda/libcuda"
)

func main() { os.Exit(cli.Main()) }
