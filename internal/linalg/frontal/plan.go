package frontal

import (
	"cmp"
	"slices"
)

// A subtree is left to one thread if it has at most so much of the pieces or of the operations, whichever it has more of.
// Smaller shares balance the threads better, but more updates wait in memory.
const subtreeShare = 1.0 / 12

// share divides the tree into subtrees and the crown.
func (t *tree) share() {
	var visit func(i int) (height int)
	visit = func(i int) (height int) {
		f := &t.fronts[i]
		small := f.work <= subtreeShare*t.operations() && float64(i-f.lowest) <= subtreeShare*float64(len(t.fronts))
		if small || f.piece != none {
			t.subtrees = append(t.subtrees, i)
			return 0
		}
		height = max(visit(f.children[0]), visit(f.children[1]))
		if height == len(t.crown) {
			t.crown = append(t.crown, nil)
		}
		t.crown[height] = append(t.crown[height], i)
		return height + 1
	}
	if len(t.fronts) > 0 {
		visit(len(t.fronts) - 1)
	}
	slices.SortStableFunc(t.subtrees, func(a, b int) int { return cmp.Compare(t.fronts[b].work, t.fronts[a].work) })
}

// crownInOrder returns the fronts of the crown, depth first, which keeps the fewest updates waiting.
func (t *tree) crownInOrder() []int { return slices.Sorted(slices.Values(slices.Concat(t.crown...))) }

// storage counts the numbers that a factorisation keeps.
//
// All updates lie in one array. It begins with those of the subtrees' roots. The rest serves first as a private part for each
// worker, in which the other updates of a subtree come and go, and then for the crown.
type storage struct {
	factor, vectors, updates int
	roots, private           int
	workers, scratch         int
}

// plan gives each front its places.
func (t *tree) plan(threads int) storage {
	s := storage{workers: min(threads, len(t.subtrees))}
	for i := range t.fronts {
		f := &t.fronts[i]
		f.factorAt, s.factor = s.factor, s.factor+stripsLength(f.own, f.size())
		f.vectorAt, s.vectors = s.vectors, s.vectors+f.size()
		s.scratch = max(s.scratch, packedLength(f.own, f.size()))
		if f.piece != none {
			s.scratch = max(s.scratch, f.size()*f.size())
		}
	}
	var common arena
	for _, root := range t.subtrees {
		var private arena
		for i := t.fronts[root].lowest; i < root; i++ {
			private.replaceChildren(t, i)
		}
		s.private = max(s.private, private.peak)
		common.reserve(&t.fronts[root])
	}
	s.roots = common.peak
	for _, i := range t.crownInOrder() {
		common.replaceChildren(t, i)
	}
	s.updates = max(common.peak, s.roots+s.workers*s.private)
	return s
}

// updateLength counts a front's update, and the diagonal of the matrix on its border as summed so far.
func (f *front) updateLength() int { return stripsLength(len(f.border), len(f.border)) + len(f.border) }

// arena places updates in an array, each in the first gap that fits.
type arena struct {
	live []*front // by their places
	peak int
}

func (a *arena) reserve(f *front) {
	at, before := 0, 0
	for before < len(a.live) && a.live[before].updateAt-at < f.updateLength() {
		at = a.live[before].updateAt + a.live[before].updateLength()
		before++
	}
	f.updateAt, a.peak = at, max(a.peak, at+f.updateLength())
	a.live = slices.Insert(a.live, before, f)
}

func (a *arena) replaceChildren(t *tree, i int) {
	a.reserve(&t.fronts[i])
	for _, c := range t.fronts[i].children {
		a.live = slices.DeleteFunc(a.live, func(f *front) bool { return f == &t.fronts[c] })
	}
}
