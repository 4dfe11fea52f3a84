package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// lognormalCells writes a square or a cube of random cells, from a fixed seed, and returns the file. log a is white noise
// under a Gaussian whose deviation is blur cells.
func (b bench) lognormalCells(dim, side int, blur float64) (string, error) {
	const deviation = 0.84 // of log a; 32768 draws span about 8.2 deviations
	random, logs := rand.New(rand.NewPCG(1, 1)), make([]float64, int(math.Pow(float64(side), float64(dim))))
	for i := range logs {
		logs[i] = deviation * random.NormFloat64()
	}
	for stride := 1; blur > 0 && stride < len(logs); stride *= side {
		logs = blurred(logs, side, stride, blur)
	}
	var text bytes.Buffer
	for _, log := range logs {
		fmt.Fprintln(&text, math.Exp(log))
	}
	path := filepath.Join(b.dir, "cells.txt")
	return path, os.WriteFile(path, text.Bytes(), 0o600)
}

// blurred smooths noise along the axis that has a stride, periodically, and keeps its variance.
func blurred(noise []float64, side, stride int, blur float64) []float64 {
	kernel, smooth := make([]float64, side), make([]float64, len(noise))
	for shift := range kernel {
		kernel[shift] = math.Exp(-math.Pow(float64(min(shift, side-shift))/blur, 2) / 2)
	}
	floats.Scale(1/floats.Norm(kernel, 2), kernel)
	for i := range smooth {
		place := i / stride % side
		for shift, weight := range kernel {
			smooth[i] += weight * noise[i+((place+shift)%side-place)*stride]
		}
	}
	return smooth
}

// flowThrough writes the problem of a unit drop along the last axis of a file of cells, and returns its path.
func (b bench) flowThrough(cells string, shape []int, lengths []float64) (string, error) {
	var text strings.Builder
	fmt.Fprintf(&text, "equation.a = 'k'\nfields.k.file = %q\nfields.k.shape = %s\n", cells, strings.ReplaceAll(fmt.Sprint(shape), " ", ","))
	for k, length := range lengths {
		fmt.Fprintf(&text, "domain.%s = [0, %v]\n", core.AxisName(k), length)
	}
	fmt.Fprintf(&text, "[boundary]\n%[1]smin.dirichlet = 1\n%[1]smax.dirichlet = 0\nall.neumann = 0\n", core.AxisName(len(shape)-1))
	path := filepath.Join(b.dir, "flow.toml")
	return path, os.WriteFile(path, []byte(text.String()), 0o600)
}
