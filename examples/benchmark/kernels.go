package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/internal/linalg/simd"
)

// gigaflops returns the best rate of some work, which returns its operations, within half a second.
func gigaflops(work func() float64) float64 {
	best := 0.0
	for end := time.Now().Add(time.Second / 2); time.Now().Before(end); {
		began := time.Now()
		best = math.Max(best, work()/float64(1+time.Since(began).Nanoseconds()))
	}
	return best
}

// kernels compares each kernel, on one thread, with a loop of nothing but multiply-adds.
func kernels() (string, error) {
	peak := gigaflops(simd.Spin)
	if peak == 0 {
		return "This processor has no vector kernels.", nil
	}
	t := timing.NewTable("kernel", "precision", "GFLOP/s", "share of the peak")
	add := func(name, precision string, rate float64) {
		t.Row(name, precision, fmt.Sprintf("%.0f", rate), fmt.Sprintf("%.0f%%", 100*rate/(peak*map[string]float64{"double": 1, "single": 2}[precision])))
	}
	add("multiply-adds alone: the peak", "double", peak)
	const k, long = 32, 480
	a, b, c := make([]float64, long*k), make([]float64, long*k), make([]float64, long*core.BandRows)
	repeated := func(product func()) float64 {
		return gigaflops(func() float64 {
			for range 100 {
				product()
			}
			return 100 * 2 * core.BandRows * k * long
		})
	}
	add("the lattice's product along x", "double", repeated(func() { simd.Gemm(long, core.BandRows, k, a, k, 1, b, core.BandRows, c, core.BandRows, false) }))
	add("the lattice's product along y or z", "double", repeated(func() { simd.Gemm(core.BandRows, long, k, a, 1, core.BandRows, b, long, c, long, false) }))
	// The operations for an RBF and a point in the inner loops of the AVX-512 forward and backward kernels, in 2D.
	for _, kernel := range []struct {
		basis      core.Basis
		operations float64
	}{{basis.Gaussian{}, 68}, {basis.MQ{}, 64}, {basis.IMQ{}, 67}} {
		pairs, err := gigapairs(kernel.basis)
		if err != nil {
			return "", err
		}
		add("training, forward and backward: "+kernel.basis.Name(), "single", pairs*kernel.operations)
	}
	return t.String(), nil
}

// gigapairs returns the billions of pairs of an RBF and a point that a gradient goes through in a second, where no
// RBF can be skipped.
func gigapairs(basis core.Basis) (rate float64, err error) {
	const rbfs, points = 1000, 2048
	engine, err := cpu.Device{}.Open(1)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, engine.Close()) }()
	ones := slices.Repeat([]float64{1}, rbfs)
	network := core.Network{Weights: ones, Centres: randomPoints(2, rbfs, 1000), Shapes: [][]float64{ones, ones}}
	terms := []core.Term{{Factor: 1}, {Derivative: 1, Factor: 1}, {Derivative: 2, Factor: 1}}
	loss := core.Loss{{Points: randomPoints(2, points, 1000), Residuals: []core.Residual{{Penalty: 1, Unit: 1, Terms: terms}}}}
	trainer, err := engine.Load(basis, []core.Network{network}, loss)
	if err != nil {
		return 0, err
	}
	rate = gigaflops(func() float64 {
		err = errors.Join(err, trainer.Gradient(loss.All(), loss.Penalties(), []float64{0}))
		return rbfs * points
	})
	return rate, errors.Join(err, trainer.Close())
}
