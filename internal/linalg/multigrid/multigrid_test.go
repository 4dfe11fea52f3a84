package multigrid

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

type network struct {
	shape  []int
	links  [][]float64
	ground []float64
}

// medium gives the conductivity along an axis at a node.
type medium func(axis int, at [3]int) float64

func uniform(int, [3]int) float64 { return 1 }

// newNetwork joins cells by harmonic means, and grounds both ends of the first few axes.
func newNetwork(shape []int, grounded int, a medium) network {
	full := [3]int{1, 1, 1}
	copy(full[:], shape)
	n := full[0] * full[1] * full[2]
	w := network{shape, make([][]float64, len(shape)), make([]float64, n)}
	for k := range shape {
		w.links[k] = make([]float64, n)
		eachNode(full, func(i int, at [3]int) {
			here := a(k, at)
			if k < grounded && (at[k] == 0 || at[k] == shape[k]-1) {
				w.ground[i] += 2 * here
			}
			w.links[k][i] = math.NaN() // must be ignored
			at[k]++
			if at[k] < shape[k] {
				w.links[k][i] = 2 / (1/here + 1/a(k, at))
			}
		})
	}
	return w
}

func (w network) solver() *Solver { return New(w.shape, w.links, w.ground) }

// times multiplies by the definition, link by link.
func (w network) times(u []float64) []float64 {
	out, stride := floats.MulTo(make([]float64, len(u)), w.ground, u), 1
	for k, links := range w.links {
		for i, c := range links {
			if !math.IsNaN(c) {
				flow := c * (u[i] - u[i+stride])
				out[i], out[i+stride] = out[i]+flow, out[i+stride]-flow
			}
		}
		stride *= w.shape[k]
	}
	return out
}

func noise(n int, seed uint64) []float64 {
	random, v := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// lognormal is constant on blocks of nodes.
func lognormal(block int, sigma float64) medium {
	table := noise(1<<16, 7)
	return func(_ int, at [3]int) float64 {
		return math.Exp(sigma * table[(at[0]/block+at[1]/block*251+at[2]/block*7919)%len(table)])
	}
}

func discs(contrast float64) medium {
	return func(_ int, at [3]int) float64 {
		if math.Hypot(float64(at[0]%37-18), float64(at[1]%37-18)) < 12 {
			return contrast
		}
		return 1
	}
}

func TestCycleIsSymmetricAndPositive(t *testing.T) {
	check := func(t interface{ Errorf(string, ...any) }, w network) {
		n, s := len(w.ground), w.solver()
		a, b, ma, mb := noise(n, 1), noise(n, 2), noise(n, 3), noise(n, 4)
		s.Cycle(a, ma)
		s.Cycle(b, mb)
		aa, bb := floats.Dot(a, ma), floats.Dot(b, mb)
		if gap := floats.Dot(a, mb) - floats.Dot(b, ma); !(aa > 0 && bb > 0 && math.Abs(gap) < 1e-10*(aa+bb)) {
			t.Errorf("%v: a·Ma = %g, b·Mb = %g, a·Mb − b·Ma = %g", w.shape, aa, bb, gap)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		check(t, newNetwork(rapid.SliceOfN(rapid.IntRange(1, 12), 1, 3).Draw(t, "shape"), 1, lognormal(1, 2)))
	})
	for _, shape := range [][]int{{301, 436}, {70, 65, 49}} { // several blocks, the last of them short
		check(t, newNetwork(shape, 0, lognormal(3, 1)))
	}
}

func TestSolveRecoversAKnownSolution(t *testing.T) {
	layers := func(_ int, at [3]int) float64 { return math.Pow(1e6, float64(at[1]/7%2)) }
	for name, c := range map[string]struct {
		network
		iterations int
	}{
		"one node":    {newNetwork([]int{1, 1}, 1, uniform), 1},
		"1D":          {newNetwork([]int{1001}, 1, lognormal(1, 2)), 1},
		"1D along z":  {newNetwork([]int{1, 1, 64}, 0, lognormal(1, 2)), 1},
		"2D":          {newNetwork([]int{256, 255}, 2, uniform), 14},
		"3D":          {newNetwork([]int{40, 41, 42}, 3, uniform), 16},
		"singular":    {newNetwork([]int{200, 131}, 0, uniform), 14},
		"strip":       {newNetwork([]int{20000, 12}, 1, uniform), 14},
		"anisotropic": {newNetwork([]int{128, 128}, 2, func(k int, _ [3]int) float64 { return math.Pow(1e4, float64(k)) }), 14},
		"layers":      {newNetwork([]int{200, 200}, 1, layers), 14},
		"stiff discs": {newNetwork([]int{222, 222}, 2, discs(1e6)), 30},
		"holes":       {newNetwork([]int{222, 222}, 2, discs(1e-6)), 16},
		"lognormal":   {newNetwork([]int{256, 256}, 1, lognormal(8, 2.3)), 24},
		"3D blocks":   {newNetwork([]int{48, 48, 48}, 1, lognormal(3, 1.2)), 20},
	} {
		want := noise(len(c.ground), 5)
		floats.CumSum(want, want)
		if floats.Max(c.ground) == 0 {
			floats.AddConst(-floats.Sum(want)/float64(len(want)), want)
		}
		x := noise(len(want), 6)
		iterations, err := c.solver().Solve(t.Context(), c.times(want), x, 1e-9)
		miss := floats.Distance(x, want, 2) / floats.Norm(want, 2)
		t.Logf("%s: %d iterations, error %.1e", name, iterations, miss)
		if err != nil || iterations > c.iterations || !(miss < 1e-5) {
			t.Errorf("%s: error %g after %d iterations: %v", name, miss, iterations, err)
		}
	}
}

func TestSolveReportsFailure(t *testing.T) {
	s, b := newNetwork([]int{20, 20}, 1, uniform).solver(), noise(400, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.Solve(ctx, b, make([]float64, 400), 1e-9); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
	b[7] = math.NaN()
	if _, err := s.Solve(t.Context(), b, make([]float64, 400), 1e-9); !errors.Is(err, ErrNotConverged) {
		t.Errorf("with NaN: %v", err)
	}
}

func TestCycleDoesNotAllocate(t *testing.T) {
	s, r, z := newNetwork([]int{100, 100}, 1, uniform).solver(), noise(10000, 1), make([]float64, 10000)
	if n := testing.AllocsPerRun(3, func() { s.Cycle(r, z) }); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

func BenchmarkCycle(b *testing.B) {
	for name, shape := range map[string][]int{"2D": {2000, 2000}, "3D": {160, 160, 160}, "strip": {12, 200000}} {
		b.Run(name, func(b *testing.B) {
			w := newNetwork(shape, len(shape), uniform)
			s, r, z := w.solver(), noise(len(w.ground), 1), noise(len(w.ground), 2)
			s.Cycle(r, z)
			for b.Loop() {
				s.Cycle(r, z)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(r)), "ns/node")
		})
	}
}

// eachNode visits the nodes of a grid, with their indices along each axis.
func eachNode(shape [3]int, visit func(i int, at [3]int)) {
	eachRow(shape, func(first, y, z int) {
		for x := range shape[0] {
			visit(first+x, [3]int{x, y, z})
		}
	})
}
