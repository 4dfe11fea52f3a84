//go:build cuda

package cuda_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/devices/cuda"
	"github.com/pde/pde/devices/cuda/internal/double"
)

func BenchmarkStep(b *testing.B) {
	for _, size := range []struct{ rbfs, side int }{{5000, 32}, {50000, 256}} {
		w := newWorkload(2, size.rbfs, size.side, math.Sqrt(2*float64(size.rbfs)))
		compare(b, fmt.Sprintf("rbfs=%d", size.rbfs), func(b *testing.B, device core.Device) {
			trainer := w.load(b, device, basis.Gaussian{})
			must(b, w.step(trainer))
			for b.Loop() {
				must(b, w.step(trainer))
			}
		})
	}
}

func BenchmarkLattice(b *testing.B) {
	problem, err := pde.Load("../../examples/ex6.toml", "eps=0.01", "solver.tol=1e-4")
	must(b, err)
	defer problem.Close()
	compare(b, "ex6", func(b *testing.B, device core.Device) {
		for b.Loop() {
			_, err := pde.Solve(b.Context(), problem, pde.Options{Device: device})
			must(b, err)
		}
	})
}

func compare(b *testing.B, name string, run func(*testing.B, core.Device)) {
	for _, device := range []core.Device{cpu.Device{}, cuda.Device{}} {
		b.Run(name+"/"+device.Name(), func(b *testing.B) {
			if device.Name() == "cuda" && double.Present() {
				b.Skip("the double's speed says nothing of a GPU's")
			}
			run(b, device)
		})
	}
}
