package unfitted

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/disjoint"
)

// vec has an entry for each axis.
type vec = [core.MaxDim]float64

func minus(a, b vec) vec      { return vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }
func plus(a, b vec) vec       { return vec{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func dot(a, b vec) float64    { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func length(a vec) float64    { return math.Sqrt(dot(a, a)) }
func along1(axis int) (e vec) { e[axis] = 1; return e }

// ties is a forest of values that are known but for one number a tree. Given by how much a function rises across the box along
// each axis, a member exceeds its parent by offset·rises.
type ties struct {
	parent disjoint.Sets
	offset []vec
	// loops are the windings about the box of the ties that closed on themselves. They hold only if loop·rises = 0.
	loops []vec
}

func newTies(members int) *ties {
	return &ties{parent: disjoint.New(members), offset: make([]vec, members)}
}

// root also returns the offset from it.
func (t *ties) root(i int32) (root int32, offset vec) {
	for t.parent[i] != i {
		up := t.parent[i]
		t.parent[i], t.offset[i] = t.parent[up], plus(t.offset[i], t.offset[up])
		offset, i = plus(offset, t.offset[i]), t.parent[i]
	}
	return i, offset
}

// tie says that member i exceeds j by offset·rises.
func (t *ties) tie(i, j int32, offset vec) {
	i, fromI := t.root(i)
	j, fromJ := t.root(j)
	switch offset = minus(plus(offset, fromJ), fromI); {
	case i > j:
		t.parent[i], t.offset[i] = j, offset
	case i < j:
		t.parent[j], t.offset[j] = i, minus(vec{}, offset)
	case length(offset) > 0.5:
		t.loops = append(t.loops, vec{math.Round(offset[0]), math.Round(offset[1]), math.Round(offset[2])})
	}
}

// holds reports whether the tie is there already.
func (t *ties) holds(i, j int32, offset vec) bool {
	i, fromI := t.root(i)
	j, fromJ := t.root(j)
	return i == j && length(minus(plus(offset, fromJ), fromI)) < 0.5
}

// numbered returns the number of each member's tree, and how many there are. Each offset is then that from the root.
func (t *ties) numbered() (numbers []int32, count int) {
	for i := range t.parent {
		t.parent[i], t.offset[i] = t.root(int32(i))
	}
	return slices.Clone(t.parent).Numbered()
}
