package cuda

import (
	"errors"
	"fmt"
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda/internal/driver"
)

// fewLines is the number of lines below which most of a tile would be idle.
const fewLines = 16

// place names an array of the workspace.
type place int

const (
	input place = iota
	output
	scratch // and the next: the products of a term alternate between the two
	places  = scratch + 2
)

// workspace holds the arrays that all of an engine's operators share. They only grow.
type workspace struct {
	at      [places]driver.Address
	lengths [places]int
}

func (w *workspace) makeRoom(c *calls, lengths [places]int) {
	var arrays []array
	for p, n := range lengths {
		if n > w.lengths[p] || w.at[p] == 0 {
			arrays = append(arrays, room[float64](&w.at[p], n))
			w.lengths[p] = n
		}
	}
	c.allocate("the arrays of a lattice product", arrays...)
}

// operator keeps its bands and weights on the GPU.
type operator struct {
	engine *engine // nil once closed
	*plan
	blocksAt, valuesAt driver.Address
	weightsAt          []driver.Address
}

func (e *engine) NewOperator(terms []core.TensorTerm) (core.Operator, error) {
	p, stock, err := newPlan(terms)
	if err != nil {
		return nil, fmt.Errorf("cuda: %w", err)
	}
	o := &operator{engine: e, plan: p, weightsAt: make([]driver.Address, len(stock.weights))}
	arrays := []array{filled(&o.blocksAt, stock.blocks), filled(&o.valuesAt, stock.values)}
	for i, weights := range stock.weights {
		arrays = append(arrays, filled(&o.weightsAt[i], weights))
	}
	if err := e.do(func(c *calls) { c.allocate("the bands and weights of a lattice product", arrays...) }); err != nil {
		return nil, errors.Join(err, o.Close())
	}
	return o, nil
}

func (o *operator) Apply(x, y []float64) error {
	if o.engine == nil {
		return errClosed
	}
	if in, out := o.lengths[input], o.lengths[output]; len(x) != in || len(y) != out {
		return fmt.Errorf("cuda: the operator maps %d values to %d, not %d to %d", in, out, len(x), len(y))
	}
	return o.engine.do(func(c *calls) {
		c.work.makeRoom(c, o.lengths)
		c.upload(c.work.at[input], bytesOf(x))
		for _, p := range o.products {
			o.multiply(c, p)
		}
		c.download(bytesOf(y), c.work.at[output])
	})
}

func (o *operator) multiply(c *calls, p product) {
	kernel, blocks := "band_tiled", ceilDiv(p.rows, core.BandRows)*ceilDiv(p.lines, bandLines)
	if p.lines < fewLines {
		kernel, blocks = "band_few", ceilDiv(p.rows*p.lines, blockThreads)
	}
	var weights, add uint64
	if p.weights != noWeights {
		weights = uint64(o.weightsAt[p.weights])
	}
	if p.add {
		add = 1
	}
	c.launch(kernel, driver.Grid{X: blocks, Y: 1, Threads: blockThreads},
		uint64(o.blocksAt)+uint64(sizeOf[bandBlock](p.firstBlock)), uint64(o.valuesAt),
		uint64(p.rows), uint64(p.cols), uint64(p.stride), uint64(p.lines),
		uint64(c.work.at[p.from]), uint64(c.work.at[p.to]), weights, math.Float64bits(p.factor), add)
}

func (o *operator) Close() error {
	e := o.engine
	if e == nil {
		return nil
	}
	o.engine = nil
	held := []*driver.Address{&o.blocksAt, &o.valuesAt}
	for i := range o.weightsAt {
		held = append(held, &o.weightsAt[i])
	}
	return e.release(held...)
}
