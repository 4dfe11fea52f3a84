package cpu

import "github.com/pde/pde/core"

// workspace is what one worker keeps for one network.
//
// Culling a large network for every block would stream it from memory each time. So a job of many blocks narrows
// the network to a copy of the RBFs near it, and widens their gradient again at its end.
type workspace struct {
	whole, near  selection
	active       *selection
	origins      []int32 // the offset in whole of each RBF of near
	hits         []hit
	jet, adjoint []float32 // rows
}

// selection is some RBFs and their gradient.
type selection struct {
	packing
	rbfs, gradient []float32
}

// minRBFsToNarrow is the size of network below which culling costs little.
const minRBFsToNarrow = 2048

func (w *workspace) resize(n *network, gradient []float32) {
	w.whole = selection{n.packing, n.buffers[core.Parameters], gradient}
	w.hits = make([]hit, n.groups()*lanes)
	w.near, w.origins = selection{}, nil
	if n.count >= minRBFsToNarrow {
		room := packing{n.dim, n.count / 2}
		w.near, w.origins = selection{room, floats(room.len()), floats(room.len())}, make([]int32, room.count)
	}
}

func (w *workspace) narrows() bool { return w.origins != nil }

// narrow makes the RBFs that were hit the active ones, unless they are most of the network.
func (w *workspace) narrow(hits []hit) {
	if len(hits) > len(w.origins) {
		return
	}
	w.active, w.near.count = &w.near, len(hits)
	clear(w.near.gradient[:w.near.len()])
	for i, h := range hits {
		w.origins[i] = int32(hitOffset(h))
		to, from := w.near.rbfs[w.near.offset(i):], w.whole.rbfs[hitOffset(h):]
		for at := 0; at < w.near.groupLen(); at += lanes {
			to[at] = from[at]
		}
	}
}

// widen adds the gradient of the near RBFs, if they are the active ones, to that of the whole network.
func (w *workspace) widen() {
	if w.active != &w.near {
		return
	}
	for i, origin := range w.origins[:w.near.count] {
		to, from := w.whole.gradient[origin:], w.near.gradient[w.near.offset(i):]
		for at := 0; at < w.near.groupLen(); at += lanes {
			to[at] += from[at]
		}
	}
}
