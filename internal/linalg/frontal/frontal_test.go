package frontal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/internal/linalg/dense"
	"github.com/pde/pde/internal/support/parallel"
	_ "github.com/pde/pde/internal/support/seeded"
)

// grid returns continuous elements of a degree. Each block is the Laplacian of a complete graph, plus mass times the identity.
func grid(shape []int, degree int, mass float64, void func(piece int) bool) Problem {
	p, pieces, offsets, strides := Problem{Shape: shape, Size: 1}, 1, []int32{0}, []int32{}
	for _, n := range shape {
		below := len(offsets)
		for i := range degree * below {
			offsets = append(offsets, offsets[i]+int32(p.Size))
		}
		strides = append(strides, int32(p.Size*degree))
		p.Size, pieces = p.Size*(n*degree+1), pieces*n
	}
	p.Unknowns = make([][]int32, pieces)
	for piece := range pieces {
		if void != nil && void(piece) {
			continue
		}
		for _, u := range offsets {
			for k, stride := range strides {
				u += p.place(piece)[k] * stride
			}
			p.Unknowns[piece] = append(p.Unknowns[piece], u)
		}
	}
	n, common := len(offsets), graphLaplacian(len(offsets))
	p.Block = func(piece int, matrix []float64) {
		copy(matrix, common)
		for i := range n {
			matrix[i*n+i] += mass * float64(1+(piece+i)%3)
		}
	}
	return p
}

func graphLaplacian(n int) []float64 {
	matrix, weights := make([]float64, n*n), normals(n*n)
	for i := range n {
		for j := range i {
			w := math.Abs(weights[i*n+j])
			matrix[i*n+j], matrix[j*n+i], matrix[i*n+i], matrix[j*n+j] = -w, -w, matrix[i*n+i]+w, matrix[j*n+j]+w
		}
	}
	return matrix
}

func normals(n int) []float64 {
	random, values := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func (p Problem) entries(visit func(row, column int, value float64)) {
	for piece, unknowns := range p.Unknowns {
		if n := len(unknowns); n > 0 {
			block := make([]float64, n*n)
			p.Block(piece, block)
			for i, v := range block {
				visit(int(unknowns[i/n]), int(unknowns[i%n]), v)
			}
		}
	}
}

func (p Problem) times(x []float64) []float64 {
	y := make([]float64, p.Size)
	p.entries(func(i, j int, v float64) { y[i] += v * x[j] })
	return y
}

func solve(t rapid.TB, p Problem, r []float64) []float64 {
	f, err := p.Factorise(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	z := slices.Clone(r)
	f.Solve(z, z)
	return z
}

func expectClose(t rapid.TB, got, want []float64) {
	for i := range want {
		if !(math.Abs(got[i]-want[i]) < 1e-9) {
			t.Fatalf("entry %d is %g, not %g", i, got[i], want[i])
		}
	}
}

func TestAgainstADenseSolve(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		shape := rapid.SliceOfN(rapid.IntRange(1, []int{40, 6, 3}[dim-1]), dim, dim).Draw(t, "shape")
		p := grid(shape, rapid.IntRange(1, 5-dim).Draw(t, "degree"), 1, func(int) bool { return rapid.Bool().Draw(t, "void") })
		if rapid.Bool().Draw(t, "periodic") && len(p.Unknowns) > 2 && len(p.Unknowns[len(p.Unknowns)-1]) > 0 {
			last := p.Unknowns[len(p.Unknowns)-1]
			last[len(last)-1] = 0
		}
		a, r := make([]float64, p.Size*p.Size), normals(p.Size)
		p.entries(func(i, j int, v float64) { a[i*p.Size+j] += v })
		want := slices.Clone(r)
		for i := range want {
			if a[i*p.Size+i] == 0 {
				want[i] = 0
			}
		}
		dense.Cholesky(p.Size, a)
		dense.ForwardSolve(p.Size, a, 1, want)
		dense.BackSolve(p.Size, a, 1, want)
		expectClose(t, solve(t, p, r), want)
	})
}

func TestLargeFrontsOnAnyThreads(t *testing.T) {
	for _, p := range []Problem{grid([]int{5, 4, 5}, 4, 1, nil), grid([]int{2, 1, 2}, 7, 1, nil), grid([]int{40, 30}, 5, 1, nil)} {
		want := normals(p.Size)
		r := p.times(want)
		got := solve(t, p, r)
		expectClose(t, got, want)
		lift := parallel.Limit(1)
		if !slices.Equal(got, solve(t, p, r)) {
			t.Errorf("%v: one thread gives another result", p.Shape)
		}
		lift()
	}
}

func TestBodiesThatNothingHolds(t *testing.T) {
	p := grid([]int{9, 8}, 3, 0, func(piece int) bool { return piece%9 == 4 })
	r := p.times(normals(p.Size))
	z := solve(t, p, r)
	expectClose(t, p.times(z), r)
	if largest := max(slices.Max(z), -slices.Min(z)); largest > 10 {
		t.Errorf("the solution reaches %g", largest)
	}
}

func TestFailures(t *testing.T) {
	p := grid([]int{4, 4}, 2, 1, nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.Factorise(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling, the error is %v", err)
	}
	p.Block = func(piece int, matrix []float64) { matrix[3] = 0 / float64(piece-6) }
	if _, err := p.Factorise(t.Context()); err == nil || !strings.Contains(err.Error(), "piece [2 1] holds NaN") {
		t.Errorf("with NaN, the error is %v", err)
	}
}

// cost returns the most bytes that Factorise would hold at once, and its floating-point operations. It does not call Block.
func (p Problem) cost() (bytes, operations float64) {
	t := p.dissect()
	s := t.plan(parallel.Threads())
	const perFront = 200 // bytes of bookkeeping
	floats := s.factor + s.updates + s.vectors + s.workers*s.scratch
	return float64(8*floats + 4*(s.vectors+len(t.order)) + perFront*len(t.fronts)), t.operations()
}

func BenchmarkFrontal(b *testing.B) {
	for _, c := range []struct {
		shape  []int
		degree int
	}{{[]int{50, 50}, 6}, {[]int{166, 166}, 6}, {[]int{250, 250}, 2}, {[]int{10, 10, 10}, 4}, {[]int{16, 16, 16}, 4}} {
		p := grid(c.shape, c.degree, 1, nil)
		var f *Factor
		b.Run(fmt.Sprintf("factorise/%v/degree=%d", c.shape, c.degree), func(b *testing.B) {
			bytes, operations := p.cost()
			for b.Loop() {
				f, _ = p.Factorise(b.Context())
			}
			each := float64(b.Elapsed().Nanoseconds()) / float64(b.N)
			b.ReportMetric(operations/each, "GFLOP/s")
			b.ReportMetric(each/float64(p.Size), "ns/unknown")
			b.ReportMetric(bytes/1e6, "MB")
		})
		b.Run(fmt.Sprintf("solve/%v/degree=%d", c.shape, c.degree), func(b *testing.B) {
			if f == nil {
				f, _ = p.Factorise(b.Context())
			}
			r, z := normals(p.Size), make([]float64, p.Size)
			for b.Loop() {
				f.Solve(r, z)
			}
			b.ReportMetric(16*float64(len(f.values)*b.N)/float64(b.Elapsed().Nanoseconds()), "GB/s")
		})
	}
}
