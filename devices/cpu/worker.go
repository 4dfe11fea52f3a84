package cpu

import (
	"math"

	"github.com/pde/pde/core"
)

// worker computes one thread's share of a gradient.
type worker struct {
	t        *trainer
	networks []workspace
	passes   [][]passes // for each use of each set
	squares  []float64  // the sum for each residual

	columns, residual, ones []float32 // rows
	tiles, blocks           boxes
}

func newWorker(t *trainer, basis core.Basis) *worker {
	const cacheLine = 8 // float64s, to keep other workers' sums apart
	w := &worker{
		t: t, networks: make([]workspace, len(t.networks)), squares: make([]float64, t.residuals, t.residuals+2*cacheLine),
		residual: floats(rowLen), ones: floats(rowLen), tiles: newBoxes(t.dim), blocks: newBoxes(t.dim),
	}
	for i := range w.ones {
		w.ones[i] = 1
	}
	columns := 0
	for _, set := range t.sets {
		columns = max(columns, len(set.columns))
		var list []passes
		for _, u := range set.uses {
			list = append(list, t.kernels.passesFor(basis, t.dim, u.axes))
		}
		w.passes = append(w.passes, list)
	}
	w.columns = floats(columns * rowLen)
	for i := range w.networks {
		w.networks[i].jet, w.networks[i].adjoint = floats((1+t.dim)*rowLen), floats((1+t.dim)*rowLen)
	}
	return w
}

// minBlocksToNarrow is the size of job that repays copying out the RBFs near it.
const minBlocksToNarrow = 4

func (w *worker) run(j job) {
	set := &w.t.sets[j.set]
	blocks := ceilDiv(j.End-j.Start, blockPoints)
	block := func(b int) core.Span {
		return core.Span{Start: j.Start + b*blockPoints, End: min(j.Start+(b+1)*blockPoints, j.End)}
	}
	w.blocks.count = 0
	for _, u := range set.uses {
		n := &w.networks[u.network]
		n.active = &n.whole
		if blocks < minBlocksToNarrow || !n.narrows() || math.IsInf(float64(w.t.reach), 1) {
			continue
		}
		if w.blocks.count == 0 {
			for b := range blocks {
				w.locate(set, block(b))
				w.blocks.addHull(w.tiles)
			}
			w.blocks.enclose()
		}
		n.narrow(w.cull(n, w.blocks))
	}
	for b := range blocks {
		w.runBlock(set, w.passes[j.set], block(b))
	}
	for _, u := range set.uses {
		w.networks[u.network].widen()
	}
}

// locate gathers a block's coordinates and bounds its tiles.
func (w *worker) locate(set *samples, block core.Span) {
	w.tiles.count = ceilDiv(block.End-block.Start, lanes)
	for k := range w.t.dim {
		x := row(w.columns, k, w.tiles.count*lanes)
		set.gather(x, k, block)
		w.t.kernels.bound(x, w.tiles.bounds[k*boxAxis:])
	}
	w.tiles.enclose()
}

// cull lists the active RBFs of a network that reach any of the boxes.
func (w *worker) cull(n *workspace, b boxes) []hit {
	hits, active := n.hits[:cap(n.hits)], n.active
	count := w.t.kernels.cull[w.t.dim-1](hits, active.rbfs[:active.len()], b.bounds, 1<<b.count-1, w.t.reach)
	for count > 0 && hitOffset(hits[count-1]) >= active.offset(active.count) { // the last group's padding
		count--
	}
	return hits[:count]
}

func (w *worker) runBlock(set *samples, passes []passes, block core.Span) {
	w.locate(set, block)
	padded := w.tiles.count * lanes
	for c := w.t.dim; c < len(set.columns); c++ {
		set.gather(row(w.columns, c, padded), c, block)
	}
	for i, u := range set.uses {
		n := &w.networks[u.network]
		for component := range 1 + w.t.dim {
			clear(row(n.jet, component, padded))
			clear(row(n.adjoint, component, padded))
		}
		n.hits = w.cull(n, w.tiles)
		passes[i].forward(n.hits, n.active.rbfs, w.columns, n.jet)
	}
	for _, r := range set.residuals {
		w.addResidual(r, block.End-block.Start, padded)
	}
	for i, u := range set.uses {
		n := &w.networks[u.network]
		passes[i].backward(n.hits, n.active.rbfs, w.columns, n.adjoint, n.active.gradient)
	}
}

// addResidual adds a residual's squares to their sum, and its derivatives to the adjoints.
func (w *worker) addResidual(r residual, points, padded int) {
	k, values := w.t.kernels, w.residual[:padded]
	if r.target == noColumn {
		clear(values)
	} else {
		copy(values, row(w.columns, r.target, padded))
	}
	for _, t := range r.terms {
		k.mulAdd(values, w.field(t), row(w.networks[t.network].jet, t.derivative, padded), t.factor)
	}
	clear(values[points:])
	w.squares[r.index] += float64(k.sumSquares(values))
	for _, t := range r.terms {
		k.mulAdd(row(w.networks[t.network].adjoint, t.derivative, padded), w.field(t), values, t.factor*w.t.scales[r.index])
	}
}

func (w *worker) field(t term) []float32 {
	if t.field == noColumn {
		return w.ones
	}
	return row(w.columns, t.field, blockPoints)
}
