package amg

import (
	"slices"

	"github.com/pde/pde/internal/support/parallel"
)

const (
	// setupTeam is small because each thread needs dense accumulators, and choosing the coarse nodes is serial anyway.
	setupTeam parallel.Team = 4
	// A matrix is built in at most mostPieces runs of rows, enough to keep the team busy, of at least shortestPiece
	// rows, which are worth a thread.
	mostPieces    = 64
	shortestPiece = 2048
)

// workspace is the memory that setup reuses from level to level.
type workspace struct {
	idle       chan *worker
	pieces     [mostPieces][]entry
	candidates []candidate
	thresholds []short
	values     []float64 // one a node
}

// worker is the memory of one thread.
type worker struct {
	fine, coarse accumulator
	entries      []entry
	shared       []entry
	terms        []term
}

func newWorkspace(nodes int) *workspace {
	return &workspace{
		idle:       make(chan *worker, setupTeam),
		candidates: make([]candidate, nodes),
		thresholds: make([]short, nodes),
		values:     make([]float64, nodes),
	}
}

func (s *workspace) hire() *worker {
	select {
	case w := <-s.idle:
		return w
	default:
		return new(worker)
	}
}

// draft is a matrix whose entries lie in the workspace, until the next draft.
type draft struct {
	lengths []int32 // that of row i is at i+1
	pieces  [][]entry
}

// draftRows builds a matrix on several threads. appendRow appends row i to the worker's entries.
func (s *workspace) draftRows(rows int, appendRow func(w *worker, i int32)) draft {
	lengths, size := make([]int32, rows+1), max(shortestPiece, rows/mostPieces+1)
	setupTeam.For(rows, size, func(lo, hi int) {
		w := s.hire()
		w.entries = w.entries[:0]
		for i := lo; i < hi; i++ {
			before := len(w.entries)
			appendRow(w, int32(i))
			lengths[i+1] = int32(len(w.entries) - before)
		}
		s.pieces[lo/size] = append(s.pieces[lo/size][:0], w.entries...)
		s.idle <- w
	})
	return draft{lengths, s.pieces[:(rows+size-1)/size]}
}

func (d draft) matrix() sparse {
	m := newSparse(d.lengths)
	rest := m.entries
	for _, piece := range d.pieces {
		rest = rest[copy(rest, piece):]
	}
	return m
}

// mirrored returns the draft plus its transpose.
func (d draft) mirrored() sparse {
	starts := slices.Clone(d.lengths)
	for _, piece := range d.pieces {
		for _, e := range piece {
			starts[e.node+1]++
		}
	}
	m, i := newSparse(starts), int32(0)
	for _, piece := range d.pieces {
		for ; len(piece) > 0; i++ {
			for _, e := range piece[:d.lengths[i+1]] {
				m.push(i, e)
				m.push(e.node, entry{i, e.value})
			}
			piece = piece[d.lengths[i+1]:]
		}
	}
	m.rewind()
	return m
}

// accumulator adds up sparse rows. Between uses it is all 0.
type accumulator struct {
	sums  []float64
	holds []bool
	nodes []int32 // those that it holds, in the order of their arrival
}

func (a *accumulator) reserve(nodes int) {
	if len(a.sums) < nodes {
		a.sums, a.holds = make([]float64, nodes), make([]bool, nodes)
	}
}

func (a *accumulator) add(node int32, v float64) {
	if !a.holds[node] {
		a.holds[node], a.nodes = true, append(a.nodes, node)
	}
	a.sums[node] += v
}

// addRows adds Σ_k factors_k·(row k of m). It is setup's inner loop, and so has no branch on what is held.
func (a *accumulator) addRows(m *sparse, factors []term) {
	count, nodes := len(a.nodes), a.nodes[:cap(a.nodes)]
	sums, holds := a.sums, a.holds[:len(a.sums)]
	for _, factor := range factors {
		row := m.row(factor.node)
		if count+len(row) > len(nodes) {
			nodes = append(nodes, make([]int32, len(row))...)
		}
		for _, e := range row {
			sums[e.node] += factor.value * e.value.float()
			nodes[count] = e.node
			count += int(oneIf(!holds[e.node]))
			holds[e.node] = true
		}
	}
	a.nodes = nodes[:count]
}

// term is an entry in full precision.
type term struct {
	node  int32
	value float64
}

// drain empties the accumulator into terms, which it overwrites.
func (a *accumulator) drain(terms []term) []term {
	terms = slices.Grow(terms[:0], len(a.nodes))[:len(a.nodes)]
	sums, holds := a.sums, a.holds[:len(a.sums)]
	for k, node := range a.nodes {
		terms[k] = term{node, sums[node]}
		sums[node], holds[node] = 0, false
	}
	a.nodes = a.nodes[:0]
	return terms
}
