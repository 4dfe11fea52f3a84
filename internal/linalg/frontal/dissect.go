package frontal

import (
	"math"
	"slices"
)

const (
	maxDim = 3
	none   = -1
)

// tree is the order of elimination.
type tree struct {
	fronts []front // each after its children, so that a subtree is a range
	order  []int32 // the unknowns, as they are eliminated
	rank   []int32 // of each unknown in order

	subtrees []int   // the roots of the subtrees that one thread deals with, dearest first
	crown    [][]int // the fronts above those, by their height
}

// front describes the dense matrix of a box. Its rows are in the order of elimination.
type front struct {
	piece    int   // of a leaf, or none
	children []int // two, or none for a leaf
	lowest   int   // the first front of its subtree

	first, own int     // it eliminates order[first:first+own]
	border     []int32 // the rows in the parent's front of its other unknowns
	work       float64 // the operations in its subtree

	factorAt, updateAt, vectorAt int // where it keeps its numbers
}

func (f *front) size() int { return f.own + len(f.border) }

// span is a box of pieces, with both ends included.
type span struct{ lo, hi [maxDim]int32 }

var emptySpan = span{lo: [maxDim]int32{math.MaxInt32, math.MaxInt32, math.MaxInt32}, hi: [maxDim]int32{none, none, none}}

func (s *span) include(other span) {
	for k := range maxDim {
		s.lo[k], s.hi[k] = min(s.lo[k], other.lo[k]), max(s.hi[k], other.hi[k])
	}
}

// item is a piece, or an unknown with the span of its pieces.
type item struct {
	span
	index int32
}

type dissection struct {
	tree
	unknowns [][]int32 // of each piece
	spans    []span    // of each unknown
	counts   []planeCount
	spare    []item
}

func (p Problem) dissect() *tree {
	d := dissection{unknowns: p.Unknowns, spans: slices.Repeat([]span{emptySpan}, p.Size)}
	var pieces, shared []item
	for piece, unknowns := range p.Unknowns {
		if len(unknowns) == 0 {
			continue
		}
		place := p.place(piece)
		pieces = append(pieces, item{span{place, place}, int32(piece)})
		for _, u := range unknowns {
			d.spans[u].include(span{place, place})
		}
	}
	for u, s := range d.spans {
		if s != emptySpan && s.lo != s.hi {
			shared = append(shared, item{s, int32(u)})
		}
	}
	d.order, d.fronts = make([]int32, 0, p.Size), make([]front, 0, 2*len(pieces))
	if len(pieces) > 0 {
		d.bisect(pieces, shared)
	}
	t := d.tree
	t.findBorders(p)
	t.share()
	return &t
}

func (p Problem) place(piece int) (place [maxDim]int32) {
	for k, n := range p.Shape {
		place[k], piece = int32(piece%n), piece/n
	}
	return place
}

// bisect adds the fronts of some pieces, given the shared unknowns that only they have, and returns the last.
func (d *dissection) bisect(pieces, shared []item) int {
	f := front{piece: none, lowest: len(d.fronts)}
	if len(pieces) == 1 {
		f.piece, f.first = int(pieces[0].index), len(d.order)
		for _, u := range d.unknowns[f.piece] {
			if d.spans[u].lo == d.spans[u].hi {
				d.order = append(d.order, u)
			}
		}
	} else {
		axis, plane := d.bestCut(pieces, shared)
		lowPieces, highPieces, _ := d.split(pieces, axis, plane)
		low, high, across := d.split(shared, axis, plane)
		f.children = []int{d.bisect(lowPieces, low), d.bisect(highPieces, high)}
		f.first = len(d.order)
		for _, u := range across {
			d.order = append(d.order, u.index)
		}
	}
	f.own = len(d.order) - f.first
	d.fronts = append(d.fronts, f)
	return len(d.fronts) - 1
}

// planeCount counts the items that start and that end in one layer of pieces.
type planeCount struct{ starts, ends int }

// bestCut returns the plane, below the pieces of that index, with the fewest unknowns across it for those that it separates.
func (d *dissection) bestCut(pieces, shared []item) (axis int, plane int32) {
	box, total, least := emptySpan, len(pieces)+len(shared), math.Inf(1)
	for _, p := range pieces {
		box.include(p.span)
	}
	for k := range maxDim {
		layers := int(box.hi[k]-box.lo[k]) + 1
		if layers == 1 {
			continue
		}
		d.counts = append(d.counts[:0], make([]planeCount, layers)...)
		for _, items := range [][]item{pieces, shared} {
			for i := range items {
				d.counts[items[i].lo[k]-box.lo[k]].starts++
				d.counts[items[i].hi[k]-box.lo[k]].ends++
			}
		}
		started, ended := 0, 0
		for layer, c := range d.counts[:layers-1] {
			started, ended = started+c.starts, ended+c.ends
			ratio := float64(1+started-ended) / (float64(ended) * float64(total-started))
			if ratio < least {
				least, axis, plane = ratio, k, box.lo[k]+int32(layer)+1
			}
		}
	}
	return axis, plane
}

// split sorts items by their side of a plane, and otherwise keeps their order.
func (d *dissection) split(items []item, axis int, plane int32) (low, high, across []item) {
	low, d.spare = items[:0], d.spare[:0]
	for _, it := range items {
		if it.hi[axis] < plane {
			low = append(low, it)
		} else {
			d.spare = append(d.spare, it)
		}
	}
	high, across = items[len(low):len(low)], d.spare[:0]
	for _, it := range d.spare {
		if it.lo[axis] >= plane {
			high = append(high, it)
		} else {
			across = append(across, it)
		}
	}
	rest := items[len(low)+len(high):]
	copy(rest, across)
	return low, high, rest
}

// findBorders lists each border by ranks, which its parent then replaces by rows.
func (t *tree) findBorders(p Problem) {
	t.rank = make([]int32, p.Size)
	for rank, u := range t.order {
		t.rank[u] = int32(rank)
	}
	var ranks []int32
	for i := range t.fronts {
		f := &t.fronts[i]
		ranks = ranks[:0]
		if f.piece == none {
			ranks = merge(ranks, t.fronts[f.children[0]].border, t.fronts[f.children[1]].border)
		} else {
			for _, u := range p.Unknowns[f.piece] {
				ranks = append(ranks, t.rank[u])
			}
			slices.Sort(ranks)
		}
		f.border = slices.Clone(ranks[f.own:])
		f.work = (math.Pow(float64(f.size()), 3) - math.Pow(float64(len(f.border)), 3)) / 3
		for _, c := range f.children {
			f.work += t.fronts[c].work
		}
	}
}

// merge appends the union of two ascending lists, and replaces their entries by their places in it.
func merge(union, a, b []int32) []int32 {
	for len(a)+len(b) > 0 {
		if len(a) == 0 || len(b) > 0 && b[0] < a[0] {
			a, b = b, a
		}
		row := int32(len(union))
		union = append(union, a[0])
		if len(b) > 0 && b[0] == a[0] {
			b[0], b = row, b[1:]
		}
		a[0], a = row, a[1:]
	}
	return union
}

func (t *tree) operations() float64 {
	if len(t.fronts) == 0 {
		return 0
	}
	return t.fronts[len(t.fronts)-1].work
}
