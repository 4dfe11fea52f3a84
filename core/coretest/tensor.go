package coretest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// TensorEngine checks that a device opens as a [core.TensorEngine] whose operators agree with plain loops, in double
// precision. It tries every dimension, one thread and three, terms with and without weights and outer matrices, and
// sizes that are no multiple of a block. Several operators are open at once and each is applied twice. They must
// overwrite their output, keep within it, and leave their input alone.
func TensorEngine(device core.Device) error {
	for _, threads := range []int{1, 3} {
		if err := checkTensorEngine(device, threads); err != nil {
			return fmt.Errorf("device %q on %d threads: %w", device.Name(), threads, err)
		}
	}
	return nil
}

// tensorShapes lists the shapes of an input, of the weighted array and of an output.
var tensorShapes = [][3][]int{
	{{1}, {1}, {1}},
	{{301}, {1031}, {97}},
	{{16, 32}, {48, 16}, {32, 16}},
	{{67, 35}, {263, 131}, {41, 70}},
	{{5, 40}, {1, 83}, {9, 2}},
	{{19, 7, 21}, {37, 18, 35}, {11, 17, 5}},
	{{4, 3, 6}, {9, 20, 1}, {1, 5, 3}},
}

func checkTensorEngine(device core.Device, threads int) (err error) {
	opened, err := device.Open(threads)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, opened.Close()) }()
	engine, ok := core.As[core.TensorEngine](opened)
	if !ok {
		return errors.New("its engine is not a core.TensorEngine")
	}
	for _, shapes := range tensorShapes {
		if err := checkOperators(engine, shapes); err != nil {
			return fmt.Errorf("with the shapes %v: %w", shapes, err)
		}
	}
	return nil
}

func checkOperators(engine core.TensorEngine, shapes [3][]int) (err error) {
	f := newFixture(len(shapes[0]))
	term := func(weighted, outer bool) core.TensorTerm {
		t := core.TensorTerm{Inner: f.bands(shapes[1], shapes[0]), Factor: f.NormFloat64()}
		if weighted {
			_, middle := t.Size()
			t.Weights = f.normal(middle)
		}
		if outer {
			t.Outer = f.bands(shapes[2], shapes[1])
		}
		return t
	}
	shared := term(true, true)
	cases := []struct {
		name     string
		terms    []core.TensorTerm
		operator core.Operator
	}{
		{name: "a bare term", terms: []core.TensorTerm{term(false, false)}},
		{name: "a sum without outer matrices", terms: []core.TensorTerm{term(true, false), term(false, false)}},
		{name: "a sum with outer matrices", terms: []core.TensorTerm{shared, term(false, true), term(true, true), shared}},
	}
	for i, c := range cases {
		if cases[i].operator, err = engine.NewOperator(c.terms); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		defer func() { err = errors.Join(err, cases[i].operator.Close()) }()
	}
	for range 2 {
		for _, c := range cases {
			in, _ := c.terms[0].Size()
			if err := checkApply(c.operator, c.terms, f.normal(in)); err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
		}
	}
	return nil
}

func checkApply(operator core.Operator, terms []core.TensorTerm, x []float64) error {
	const margin, marker = 64, 1e30
	_, out := terms[0].Size()
	want, original := make([]float64, out), slices.Clone(x)
	for _, t := range terms {
		floats.Add(want, plainTerm(t, x))
	}
	got := slices.Repeat([]float64{marker}, out+margin)
	if err := operator.Apply(x, got[:out]); err != nil {
		return err
	}
	if !slices.Equal(x, original) {
		return errors.New("the operator overwrites its input")
	}
	if slices.ContainsFunc(got[out:], func(v float64) bool { return v != marker }) {
		return errors.New("the operator writes past the end of its output")
	}
	tolerance := 1e-12 * floats.Norm(want, math.Inf(1))
	for i := range want {
		if !near(got[i], want[i], tolerance) {
			return fmt.Errorf("entry %d is %v, but plain Go gives %v", i, got[i], want[i])
		}
	}
	return nil
}

func plainTerm(t core.TensorTerm, x []float64) []float64 {
	y := plainProduct(t.Inner, x)
	for i, w := range t.Weights {
		y[i] *= t.Factor * w
	}
	return plainProduct(t.Outer, y)
}

// plainProduct multiplies an array by a matrix along each axis.
func plainProduct(bands []*core.Band, x []float64) []float64 {
	stride := 1
	for _, band := range bands {
		slabs := len(x) / (stride * band.Cols)
		y := make([]float64, slabs*band.Rows*stride)
		for slab := range slabs {
			for row := range band.Rows {
				block := band.Blocks[row/core.BandRows]
				for l := range block.Width() {
					to, from := (slab*band.Rows+row)*stride, (slab*band.Cols+block.First+l)*stride
					for i := range stride {
						y[to+i] += block.Values[l*core.BandRows+row%core.BandRows] * x[from+i]
					}
				}
			}
		}
		x, stride = y, stride*band.Rows
	}
	return x
}

// normal returns numbers that single precision does not hold.
func (f fixture) normal(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = f.NormFloat64()
	}
	return values
}

// bands returns a matrix for each axis. Large ones have empty rows, an empty block, and blocks that share their values.
func (f fixture) bands(rows, cols []int) (bands []*core.Band) {
	for k := range rows {
		stencil := f.normal(5)
		bands = append(bands, core.NewBand(rows[k], cols[k], func(i int) (int, []float64) {
			first := i * cols[k] / rows[k]
			switch block := i / core.BandRows; {
			case block == 3 || i == 6:
				return first, nil
			case block == 4 || block == 5:
				first = block * core.BandRows * cols[k] / rows[k]
				return first, stencil[:min(len(stencil), cols[k]-first)]
			}
			return first, f.normal(min(1+f.IntN(19), cols[k]-first))
		}))
	}
	return bands
}
