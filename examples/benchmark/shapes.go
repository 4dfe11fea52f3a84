package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// shapes are the rows of the table of elements that cut pieces solve.
func (b bench) shapes() []material {
	list := []material{
		{name: "l_shape", flags: "--tol 1e-5", outflow: exactly("all", 2)},
		{name: "motz", flags: "--tol 1e-5", outflow: knownOutflow{"held", 340.31705, 340.31715}},
		{name: "wire", flags: "--tol 1e-5", outflow: exactly("xmax", 20*math.Pi)},
		{name: "well", flags: "--tol 1e-5", outflow: wellOutflow},
		{name: "ring", flags: "--tol 1e-6", outflow: exactly("inner", 4*math.Pi)},
	}
	for _, k := range []float64{1e-3, 100, 1e6} {
		list = append(list, material{name: "disc", flags: fmt.Sprintf("--set k=%g --tol 1e-6", k), outflow: knownOutflow{face: "xmin"}, lattice: k == 100})
	}
	for _, w := range []float64{0.1, 2e-3, 1e-5} {
		list = append(list, material{name: "barrier", flags: fmt.Sprintf("--set w=%g --tol 1e-5", w), outflow: exactly("xmin", 0.8)})
	}
	petals := exactly("all", 10*math.Pi*(0.75*0.75+0.15*0.15/2-0.17*0.17))
	return append(list,
		material{name: "flower", flags: "--tol 1e-5", outflow: petals},
		material{name: "flower", flags: "--tol 4e-5 --threads 1", outflow: petals},
		material{name: "iron_bar", flags: "--tol 1e-4", outflow: knownOutflow{"ymin", 0.53998, 0.54}},
		material{name: "shell", flags: "--tol 1e-4", outflow: exactly("skin", 4*math.Pi/(1/0.4-1/0.95+0.5/(0.95*0.95)))},
		material{name: "ball", flags: "--tol 1e-4", outflow: knownOutflow{face: "xmin"}},
		material{name: "100 discs of contrast 100", flags: "--tol 1e-4", outflow: knownOutflow{face: "xmax"}, file: b.randomDiscs})
}

// randomDiscs writes a flow through discs that cover 28% of a square, and keep a fifth of a radius apart.
func (b bench) randomDiscs() (string, error) {
	const count, radius, gap = 100, 0.03, 0.006
	random := rand.New(rand.NewPCG(1, 0))
	var centres [][2]float64
	var discs []string
	for len(centres) < count {
		x, y := radius+gap+(1-2*(radius+gap))*random.Float64(), radius+gap+(1-2*(radius+gap))*random.Float64()
		if !slices.ContainsFunc(centres, func(c [2]float64) bool { return math.Hypot(x-c[0], y-c[1]) < 2*radius+gap }) {
			centres, discs = append(centres, [2]float64{x, y}), append(discs, fmt.Sprintf("hypot(x - %.6f, y - %.6f) < %g", x, y, radius))
		}
	}
	path := filepath.Join(b.dir, "discs.toml")
	return path, os.WriteFile(path, fmt.Appendf(nil, `[domain]
x = [0, 1]
y = [0, 1]
[equation]
a = "%s ? 100 : 1"
[boundary]
xmin = { dirichlet = 1 }
xmax = { dirichlet = 0 }
all = { neumann = 0 }
`, strings.Join(discs, " or ")), 0o600)
}
