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
		l.inChunks(len(l.coarse.r), l.coarse.r, (*level).restrict)
		l.coarse.cycle(l.coarse.r, l.coarse.z)
		l.inChunks(len(l.order), z, (*level).correct)
	} else {
		clear(l.inflow)
	}
	for _, stage := range slices.Backward(l.stages) {
		l.sweep(stage, r, z, (*level).relaxBackward)
	}
}

// relaxForward solves each equation while the later neighbours are still 0. Their inflow is therefore its residual,
// which takes no subtraction.
func (l *level) relaxForward(block span, r, z []float64) {
	earlier, order, inverse, inflow := l.earlier, l.order, l.inverse, l.inflow
	for k := block.lo; k < block.hi; k++ {
		i, row := order[k], earlier.row(int32(k))
		value := (r[i] + dot(row, z)) * inverse[i]
		z[i], inflow[i] = value, 0
		scatter(row, value, inflow)
	}
}

func (l *level) restrict(lo, hi int, coarse []float64) {
	restriction, residual := l.restriction, l.inflow
	for i := lo; i < hi; i++ {
		coarse[i] = dot(restriction.row(int32(i)), residual)
	}
}

// correct also clears the inflow for the backward sweep.
func (l *level) correct(lo, hi int, z []float64) {
	interpolation, hasLater, coarse := l.interpolation, l.hasLater, l.coarse.z
	for i := lo; i < hi; i++ {
		if hasLater[i] {
			z[i] += dot(interpolation.row(int32(i)), coarse)
		}
	}
	clear(l.inflow[lo:hi])
}

func (l *level) relaxBackward(block span, r, z []float64) {
	earlier, order, inverse, inflow := l.earlier, l.order, l.inverse, l.inflow
	for k := block.hi - 1; k >= block.lo; k-- {
		i, row := order[k], earlier.row(int32(k))
		value := (r[i] + inflow[i] + dot(row, z)) * inverse[i]
		z[i] = value
		scatter(row, value, inflow)
	}
}

// threadedNodes is the size of level from which a cycle's short loops repay waking a thread.
const threadedNodes = 1 << 16

func (l *level) threaded() bool { return len(l.inverse) >= threadedNodes && parallel.Threads() > 1 }

func (l *level) sweep(blocks []span, r, z []float64, relax func(l *level, block span, r, z []float64)) {
	if l.threaded() {
		parallel.For(len(blocks), 1, func(b, _ int) { relax(l, blocks[b], r, z) })
		return
	}
	for _, block := range blocks {
		relax(l, block, r, z)
	}
}

func (l *level) inChunks(n int, v []float64, body func(l *level, lo, hi int, v []float64)) {
	if l.threaded() {
		parallel.For(n, chunk, func(lo, hi int) { body(l, lo, hi, v) })
		return
	}
	body(l, 0, n, v)
}
