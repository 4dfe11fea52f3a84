package banded

import (
	"fmt"
	"slices"
	"sync"

	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/support/parallel"
)

// Term is the linear map (⊗Outer)·Factor·diag(Weights)·(⊗Inner) of arrays in which x runs fastest. Outer may be nil,
// for the identity; so may Weights, and Factor is then ignored.
type Term struct {
	Inner   []*Matrix
	Factor  float64
	Weights []float64
	Outer   []*Matrix
}

// Size returns the lengths of the term's input and output.
func (t Term) Size() (in, out int) {
	in, out = 1, 1
	for k, inner := range t.Inner {
		in *= inner.Cols
		if t.Outer == nil {
			out *= inner.Rows
		} else {
			out *= t.Outer[k].Rows
		}
	}
	return in, out
}

// Times returns (⊗matrices)·x.
func Times(matrices []*Matrix, x []float64) []float64 {
	term := Term{Inner: matrices}
	_, size := term.Size()
	y := make([]float64, size)
	term.apply(parallel.AllCores, x, y, false)
	return y
}

// Sum is a sum of terms, as an operator. Its results do not depend on the number of threads.
type Sum struct {
	Terms   []Term
	Threads parallel.Team
}

// Apply sets y to the image of x. The two must not overlap.
func (s Sum) Apply(x, y []float64) error {
	for i, term := range s.Terms {
		if in, out := term.Size(); len(x) != in || len(y) != out {
			return fmt.Errorf("the operator maps %d values to %d, not %d to %d", in, out, len(x), len(y))
		}
		term.apply(s.Threads, x, y, i > 0)
	}
	return nil
}

// Close does nothing: a sum holds only memory.
func (Sum) Close() error { return nil }

// cacheChunk is the number of values that are taken through several products while they stay in the cache.
const cacheChunk = 1 << 15

// apply goes along the slowest axis first and last. Between the two each layer of that axis is independent, so the
// finest array, the one that is weighted, exists only a few layers at a time.
func (t Term) apply(team parallel.Team, x, y []float64, add bool) {
	last := len(t.Inner) - 1
	layers, in := t.Inner[last].Rows, 1
	widest := 1
	for k, inner := range t.Inner[:last] {
		in *= inner.Cols
		if t.Outer == nil {
			widest *= max(inner.Rows, inner.Cols)
		} else {
			widest *= max(inner.Rows, inner.Cols, t.Outer[k].Rows)
		}
	}
	before := borrow(layers * in)
	defer scratch.Put(before)
	t.Inner[last].alongSlowest(team, x, *before, in, false)
	after, out := y, len(y)/layers
	if t.Outer != nil {
		out = len(y) / t.Outer[last].Rows
		after = *before
		if out != in {
			other := borrow(layers * out)
			defer scratch.Put(other)
			after = *other
		}
	}
	team.For(layers, max(1, cacheChunk/widest/8*8), func(lo, hi int) {
		work := borrow(2 * (hi - lo) * widest)
		defer scratch.Put(work)
		result := t.throughLayers((*before)[lo*in:hi*in], lo, hi, *work)
		if to := after[lo*out : hi*out]; add && t.Outer == nil {
			for i, v := range result {
				to[i] += v
			}
		} else {
			copy(to, result)
		}
	})
	if t.Outer != nil {
		t.Outer[last].alongSlowest(team, after, y, out, add)
	}
}

// throughLayers applies all but the slowest axis to the layers lo to hi − 1, alternating between the halves of work.
func (t Term) throughLayers(values []float64, lo, hi int, work []float64) []float64 {
	last := len(t.Inner) - 1
	shape := make([]int, last)
	for k := range shape {
		shape[k] = t.Inner[k].Cols
	}
	free, used := work[:len(work)/2], work[len(work)/2:]
	along := func(axis int, band *Matrix) {
		inner := 1
		for _, n := range shape[:axis] {
			inner *= n
		}
		result := free[:len(values)/band.Cols*band.Rows]
		band.along(values, result, inner)
		values, shape[axis], free, used = result, band.Rows, used, free
	}
	for k, band := range t.Inner[:last] {
		along(k, band)
	}
	if t.Weights != nil {
		weights := t.Weights[len(values)/(hi-lo)*lo:][:len(values)]
		for i, w := range weights {
			values[i] *= w * t.Factor
		}
	}
	if t.Outer != nil {
		for k, band := range slices.Backward(t.Outer[:last]) {
			along(k, band)
		}
	}
	return values
}

// along multiplies an array of shape [inner, Cols, any] along its middle axis.
func (b *Matrix) along(x, y []float64, inner int) {
	lines := len(x) / (b.Cols * inner)
	if inner == 1 {
		for i, block := range b.Blocks {
			simd.Gemm(lines, b.height(i), block.Width(), x[block.First:], b.Cols, 1, block.Values, BlockRows, y[i*BlockRows:], b.Rows, false)
		}
		return
	}
	for line := range lines {
		b.strip(x[line*b.Cols*inner:], y[line*b.Rows*inner:], 0, len(b.Blocks), inner, inner, false)
	}
}

// strip multiplies the blocks lo to hi − 1 into n columns of a matrix whose rows are stride apart.
func (b *Matrix) strip(x, y []float64, lo, hi, n, stride int, add bool) {
	for i := lo; i < hi; i++ {
		block := b.Blocks[i]
		if stride == 1 {
			simd.Gemm(1, b.height(i), block.Width(), x[block.First:], b.Cols, 1, block.Values, BlockRows, y[i*BlockRows:], b.Rows, add)
		} else {
			simd.Gemm(b.height(i), n, block.Width(), block.Values, 1, BlockRows, x[block.First*stride:], stride, y[i*BlockRows*stride:], stride, add)
		}
	}
}

// alongSlowest multiplies an array of shape [inner, Cols], in strips narrow enough for a block's rows to stay cached.
func (b *Matrix) alongSlowest(team parallel.Team, x, y []float64, inner int, add bool) {
	const width = 480
	strips, blocks := (inner+width-1)/width, max(8, 1024/inner)
	groups := (len(b.Blocks) + blocks - 1) / blocks
	team.For(strips*groups, 1, func(task, _ int) {
		first, lo := task/groups*width, task%groups*blocks
		b.strip(x[first:], y[first:], lo, min(lo+blocks, len(b.Blocks)), min(width, inner-first), inner, add)
	})
}

func (b *Matrix) height(block int) int { return min(BlockRows, b.Rows-block*BlockRows) }

var scratch = sync.Pool{New: func() any { return new([]float64) }}

// borrow returns n values of any content, to be put back into scratch.
func borrow(n int) *[]float64 {
	buffer := scratch.Get().(*[]float64)
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	*buffer = (*buffer)[:n]
	return buffer
}
