package frontal

import (
	"slices"

	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/support/parallel"
)

const (
	// A factor of fewer than sharedSolve numbers is read in less time than threads take to start.
	sharedSolve = 1 << 17
	// usualStrips is room for the strips of all but the largest fronts, on the stack.
	usualStrips = 4
)

// Solve sets z = A⁻¹r. An unknown that no block has gets 0. z may be r.
func (f *Factor) Solve(r, z []float64) {
	f.solving.Lock()
	defer f.solving.Unlock()
	team := parallel.AllCores
	if len(f.values) < sharedSolve {
		team = 1
	}
	team.For(len(f.subtrees), 1, func(s, _ int) {
		for i := f.fronts[f.subtrees[s]].lowest; i <= f.subtrees[s]; i++ {
			f.forward(&f.fronts[i], r)
		}
	})
	for _, level := range f.crown {
		team.For(len(level), 1, func(i, _ int) { f.forward(&f.fronts[level[i]], r) })
	}
	if len(f.order) < len(z) {
		clear(z)
	}
	for _, level := range slices.Backward(f.crown) {
		team.For(len(level), 1, func(i, _ int) { f.backward(&f.fronts[level[i]], z) })
	}
	team.For(len(f.subtrees), 1, func(s, _ int) {
		for i := f.subtrees[s]; i >= f.fronts[f.subtrees[s]].lowest; i-- {
			f.backward(&f.fronts[i], z)
		}
	})
}

func (f *Factor) vector(at *front) []float64 { return f.vectors[at.vectorAt:][:at.size()] }

// forward solves Uᵀy = r for a front's own unknowns, and leaves their terms on its border.
func (f *Factor) forward(at *front, r []float64) {
	x := f.vector(at)
	for i, u := range f.order[at.first:][:at.own] {
		x[i] = -r[u]
	}
	clear(x[at.own:])
	for _, c := range at.children {
		child := &f.fronts[c]
		scatterAdd(x, 0, child.border, f.vector(child)[child.own:])
	}
	for _, s := range appendStrips(make([]dense.Strip, 0, usualStrips), at.own, at.size(), f.values[at.factorAt:]) {
		s.Forward(x[len(x)-s.Width:])
	}
}

// backward solves Uz = y for a front's own unknowns, and gives its children z on their borders.
func (f *Factor) backward(at *front, z []float64) {
	x := f.vector(at)
	for _, s := range slices.Backward(appendStrips(make([]dense.Strip, 0, usualStrips), at.own, at.size(), f.values[at.factorAt:])) {
		s.Backward(x[len(x)-s.Width:])
	}
	for i, u := range f.order[at.first:][:at.own] {
		z[u] = x[i]
	}
	for _, c := range at.children {
		child := &f.fronts[c]
		border := f.vector(child)[child.own:]
		for i, row := range child.border {
			border[i] = x[row]
		}
	}
}
