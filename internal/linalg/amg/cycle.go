package amg

import (
	"slices"

	"github.com/pde/pde/internal/support/parallel"
)

// cycle is a forward sweep from z = 0, the coarse correction, and a backward sweep.
func (l *level) cycle(r, z []float64) {
	for _, stage := range l.stages {
		l.sweep(stage, r, z, (*level).relaxForward)
	}
	if l.coarse != nil {
		l.inChunks(len(l.residual), z, (*level).findResidual)
		l.inChunks(len(l.coarse.r), l.residual, (*level).restrict)
		l.coarse.cycle(l.coarse.r, l.coarse.z)
		l.inChunks(len(l.residual), z, (*level).correct)
	}
	for _, stage := range slices.Backward(l.stages) {
		l.sweep(stage, r, z, (*level).relaxBackward)
	}
}

// relaxForward skips the later neighbours, which are still 0.
func (l *level) relaxForward(nodes []int32, r, z []float64) {
	starts, later, entries, inverse := l.links.starts, l.later, l.links.entries, l.inverse
	for _, i := range nodes {
		z[i] = (r[i] + dot(entries[starts[i]:later[i]], z)) * inverse[i]
	}
}

// findResidual needs no subtraction: each equation held until the later neighbours moved away from 0.
func (l *level) findResidual(lo, hi int, z []float64) {
	starts, later, entries, residual := l.links.starts, l.later, l.links.entries, l.residual
	for i := lo; i < hi; i++ {
		residual[i] = dot(entries[later[i]:starts[i+1]], z)
	}
}

func (l *level) restrict(lo, hi int, residual []float64) {
	restriction, coarse := l.restriction, l.coarse.r
	for i := lo; i < hi; i++ {
		coarse[i] = dot(restriction.row(int32(i)), residual)
	}
}

func (l *level) correct(lo, hi int, z []float64) {
	interpolation, coarse := l.interpolation, l.coarse.z
	for i := lo; i < hi; i++ {
		z[i] += dot(interpolation.row(int32(i)), coarse)
	}
}

func (l *level) relaxBackward(nodes []int32, r, z []float64) {
	links, inverse := l.links, l.inverse
	for k := len(nodes) - 1; k >= 0; k-- {
		i := nodes[k]
		z[i] = (r[i] + dot(links.row(i), z)) * inverse[i]
	}
}

// threadedNodes is the size of level from which a cycle's short loops repay waking a thread.
const threadedNodes = 1 << 16

func (l *level) threaded() bool { return len(l.inverse) >= threadedNodes && parallel.Threads() > 1 }

func (l *level) sweep(blocks [][]int32, r, z []float64, relax func(l *level, nodes []int32, r, z []float64)) {
	if l.threaded() {
		parallel.For(len(blocks), 1, func(b, _ int) { relax(l, blocks[b], r, z) })
		return
	}
	for _, nodes := range blocks {
		relax(l, nodes, r, z)
	}
}

func (l *level) inChunks(n int, v []float64, body func(l *level, lo, hi int, v []float64)) {
	if l.threaded() {
		parallel.For(n, chunk, func(lo, hi int) { body(l, lo, hi, v) })
		return
	}
	body(l, 0, n, v)
}
