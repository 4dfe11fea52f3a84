package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/examples/internal/timing"
)

const (
	// latticeLimit keeps the page within a few minutes: at these tolerances the lattice would fill the memory.
	latticeLimit = "--max-time 4s"
	// usualBlur is the correlation of the random cells, in cells.
	usualBlur = 1.5
	// exitShortfall is the exit code of a solve that has missed its tolerance.
	exitShortfall = 3
)

// material is a row of the table of elements.
type material struct {
	name, flags string                 // without a file, name is an example's
	file        func() (string, error) // writes the problem
	more        []string               // arguments that the table does not show
	outflow     knownOutflow
	lattice     bool // whether that is run as well
	check       bool // whether a second run, which is not timed, measures the error with --check
}

// knownOutflow encloses the true outflow through a face. Both ends are 0 if it is not known.
type knownOutflow struct {
	face        string
	least, most float64
}

// wellOutflow comes from the Green's function of the square.
var wellOutflow = knownOutflow{"xmin", -18799.0731, -18799.0730}

func exactly(face string, value float64) knownOutflow { return knownOutflow{face, value, value} }

func (b bench) materials() []material {
	list := []material{
		{name: "wall", flags: "--tol 1e-8", outflow: exactly("xmax", 25/(1.0/8+0.0125/0.25+0.1/0.035+0.1/0.77+1.0/25)), check: true},
		{name: "film", flags: "--tol 1e-8", outflow: exactly("xmax", 0.003*850/(0.1/340+1.0/5000)), lattice: true},
	}
	for _, k := range []float64{1e-6, 1e-3, 1e3, 1e6} {
		list = append(list, material{name: "layers", flags: fmt.Sprintf("--set k=%g --tol 1e-8", k), outflow: exactly("xmin", 0.5/(0.37+0.63/k))})
	}
	for _, eps := range []float64{0.5, 0.1, 0.05, 0.01, 0.005, 0.002} {
		// The outflow at 0 is the mean of x under the weight 1/a.
		outflow := exactly("xmin", 0.5-9*eps/44)
		list = append(list, material{name: "ex4", flags: fmt.Sprintf("--set eps=%g --tol 1e-8", eps), outflow: outflow, check: true, lattice: eps == 0.002})
	}

	return slices.Concat(list, []material{
		{name: "thermal_bridge", flags: "--tol 1e-4", outflow: knownOutflow{"ymax", 9.4914475, 9.4914485}, lattice: true},
		{name: "cooled_plate", flags: "--tol 1e-6", outflow: knownOutflow{"ymin", -10287.955, -10287.945}, lattice: true},
		{name: "chequerboard", flags: "--tol 1e-4", outflow: exactly("xmax", math.Sqrt(10)), lattice: true},
		{name: "chequerboard", flags: "--set k=100 --tol 3e-2", outflow: exactly("xmax", 10)},
		{name: "small_well", flags: "--tol 1e-3", outflow: wellOutflow, lattice: true},
		{name: "small_well", flags: "--set r=0.5 --tol 1e-3", outflow: wellOutflow},
	}, b.reservoirs(), []material{b.randomCells(3, 32, usualBlur, "--tol 1e-3"), b.randomCells(3, 32, 0, "--tol 2e-2")}, b.shapes())
}

func (b bench) reservoirs() []material {
	if b.spe10 == "" {
		return nil
	}
	list := []material{{
		name: "spe10_model1", flags: "--tol 5e-4", outflow: knownOutflow{"xmax", 2.58858, 2.58874}, lattice: true,
		more: []string{"--set", "fields.k.file=" + filepath.Join(b.spe10, model1File)},
	}, {
		name: "a layer of SPE10 model 2", flags: "--tol 1e-2", outflow: knownOutflow{"ymax", 59.35, 59.98},
		file: func() (string, error) {
			return b.flowThrough(filepath.Join(b.spe10, model2File), []int{60, 220}, []float64{1200, 2200})
		},
	}}
	if _, err := os.Stat(filepath.Join(b.spe10, model2File)); err != nil {
		return list[:1]
	}
	return list
}

func (b bench) randomCells(dim, side int, blur float64, flags string) material {
	kind := "correlated"
	if blur == 0 {
		kind = "uncorrelated"
	}
	return material{
		name: fmt.Sprintf("%d%s %s cells", side, map[int]string{2: "²", 3: "³"}[dim], kind), flags: flags,
		outflow: knownOutflow{face: core.Face(2*dim - 1).String()},
		file: func() (string, error) {
			cells, err := b.lognormalCells(dim, side, blur)
			if err != nil {
				return "", err
			}
			return b.flowThrough(cells, slices.Repeat([]int{side}, dim), slices.Repeat([]float64{1}, dim))
		},
	}
}

func (m material) label() string {
	if m.file == nil {
		return "`" + m.name + " " + m.flags + "`"
	}
	return m.name + ", `" + m.flags + "`"
}

// solveMaterial runs `pde solve`. A shortfall is a result, and no error.
func (b bench) solveMaterial(m material, flags string) (p timing.Process, r pde.Report, err error) {
	path := filepath.Join("examples", m.name+".toml")
	if m.file != nil {
		if path, err = m.file(); err != nil {
			return p, r, err
		}
	}
	p, err = timing.Self(b.ctx, slices.Concat([]string{"solve", path, "--json", "--out", b.model()}, strings.Fields(m.flags+" "+flags), m.more)...)
	if p.ExitCode != exitShortfall {
		_, err = succeeded(p, err)
	}
	if err != nil {
		return p, r, fmt.Errorf("%s %s: %w", m.label(), flags, err)
	}
	return p, r, json.Unmarshal([]byte(p.Stdout), &r)
}

// elements solves every material.
func (b bench) elements() (string, error) {
	t := timing.NewTable("problem", "method", "exit code", "seconds", "MB", "unknowns", "estimate.u", "error.u", "outflow", "its estimate", "its error", "bound")
	for _, m := range b.materials() {
		if err := b.addRow(t, m, "elements"); err != nil {
			return "", err
		}
		if m.lattice {
			if err := b.addRow(t, m, "lattice"); err != nil {
				return "", err
			}
		}
	}
	return t.String(), nil
}

func (b bench) addRow(t *timing.Table, m material, method string) error {
	label, flags := m.label(), "--method "+method
	if method == "lattice" {
		label, flags = "", flags+" "+latticeLimit
	}
	p, r, err := b.solveMaterial(m, flags)
	if err == nil && m.check && r.Converged {
		_, r, err = b.solveMaterial(m, flags+" --check")
	}
	if err != nil {
		return err
	}
	var estimateU, errorU, bound, outflowEstimate float64 // 0 is written as nothing
	outflow := r.Outflow[m.outflow.face]
	if r.Estimate != nil {
		estimateU = r.Estimate.U
	}
	if r.Error != nil {
		errorU = r.Error.U
	}
	if r.Bound != nil && r.Bound.Energy != nil {
		bound = *r.Bound.Energy
	}
	if estimate := r.OutflowEstimate[m.outflow.face]; estimate != nil {
		outflowEstimate = *estimate / math.Abs(outflow)
	}
	t.Row(label, method, fmt.Sprint(p.ExitCode), timing.TwoDigits(p.Seconds), megabytes(p), fmt.Sprint(r.RBFs),
		timing.Error(estimateU), timing.Error(errorU), fmt.Sprintf("%.7g", outflow), timing.Error(outflowEstimate), m.outflow.errorOf(outflow), timing.Error(bound))
	return nil
}

// errorOf writes the relative error of an outflow, as closely as it is known.
func (k knownOutflow) errorOf(outflow float64) string {
	const nearly = 1.1 // two errors within this factor are written as one
	if k.least == 0 && k.most == 0 {
		return ""
	}
	below, above := math.Abs(outflow/k.least-1), math.Abs(outflow/k.most-1)
	least, most := min(below, above), max(below, above)
	switch {
	case most == 0:
		return "0"
	case k.least <= outflow && outflow <= k.most:
		return "≤ " + timing.Error(most)
	case most < nearly*least:
		return timing.Error(most)
	}
	return timing.Error(least) + " to " + timing.Error(most)
}

// growthOfElements solves random cells of one kind, and then about ten times as many.
func (b bench) growthOfElements() (string, error) {
	t := timing.NewTable("problem", "exit code", "unknowns", "seconds", "MB", "times the cells", "times the seconds", "times the MB")
	for _, c := range []struct{ dim, few, many int }{{2, 80, 253}, {3, 15, 32}} {
		var first timing.Process
		for _, side := range []int{c.few, c.many} {
			m := b.randomCells(c.dim, side, usualBlur, "--tol 1e-3")
			p, r, err := b.solveMaterial(m, "--method elements")
			if err != nil {
				return "", err
			}
			if side == c.few {
				first = p
			}
			t.Row(m.label(), fmt.Sprint(p.ExitCode), fmt.Sprint(r.RBFs), timing.TwoDigits(p.Seconds), megabytes(p),
				timing.TwoDigits(math.Pow(float64(side)/float64(c.few), float64(c.dim))),
				timing.TwoDigits(p.Seconds/first.Seconds), timing.TwoDigits(float64(p.PeakBytes)/float64(first.PeakBytes)))
		}
	}
	return t.String(), nil
}
