package amg

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/pde/pde/internal/support/parallel"
	_ "github.com/pde/pde/internal/support/seeded"
)

var line, plane, solid = []int{5001}, []int{121, 121}, []int{25, 25, 25}

func cycled(h *Hierarchy, r []float64) []float64 {
	z := slices.Repeat([]float64{math.NaN()}, len(r))
	h.Cycle(r, z)
	return z
}

func checkSymmetricAndPositive(t rapid.TB, g grid) {
	h, a, b := g.hierarchy(), noise(len(g.ground), 1), noise(len(g.ground), 2)
	ma, mb := cycled(h, a), cycled(h, b)
	aa, bb, gap := floats.Dot(a, ma), floats.Dot(b, mb), floats.Dot(a, mb)-floats.Dot(b, ma)
	if !(aa >= 0 && bb >= 0 && math.Abs(gap) <= 1e-10*(aa+bb)) {
		t.Errorf("%v: a·Ma = %g, b·Mb = %g, a·Mb − b·Ma = %g", g.shape, aa, bb, gap)
	}
	for i, diagonal := range g.diagonal() {
		if diagonal == 0 && ma[i] != 0 {
			t.Fatalf("%v: z = %g at the isolated node %d", g.shape, ma[i], i)
		}
	}
}

func TestCycleIsSymmetricAndPositive(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := newGrid(
			rapid.SliceOfN(rapid.IntRange(1, 18), 1, 3).Draw(t, "shape"),
			rapid.SampledFrom([]spacing{even, graded}).Draw(t, "spacing"),
			rapid.SampledFrom([]medium{uniform, lognormal(1, 5), islands(1e12), walls}).Draw(t, "medium"),
		)
		if rapid.Bool().Draw(t, "held") {
			g = g.held()
		}
		checkSymmetricAndPositive(t, g.reacting(rapid.SampledFrom([]float64{0, 0, 1e-6, 10}).Draw(t, "ground")))
	})
	checkSymmetricAndPositive(t, newGrid([]int{35, 34, 33}, graded, lognormal(3, 1)).held()) // several blocks
}

func TestConjugateGradientsRecoverAKnownSolution(t *testing.T) {
	for name, c := range map[string]struct {
		grid
		iterations int
	}{
		"one node":            {newGrid([]int{1, 1}, even, uniform).reacting(2), 1},
		"1D":                  {newGrid(line, graded, lognormal(4, 3)).held(), 1},
		"1D along z":          {newGrid([]int{1, 1, 64}, even, lognormal(1, 2)), 1},
		"1D separate parts":   {newGrid(line, even, walls), 1},
		"2D":                  {newGrid(plane, even, uniform).held(), 7},
		"2D graded":           {newGrid(plane, graded, uniform).held(), 10},
		"2D lognormal":        {newGrid(plane, even, lognormal(1, 3)).held(), 10},
		"2D singular":         {newGrid(plane, graded, lognormal(4, 2)), 10},
		"2D separate parts":   {newGrid(plane, graded, walls), 10},
		"2D reaction":         {newGrid(plane, even, lognormal(4, 3)).reacting(1), 10},
		"2D reaction alone":   {newGrid(plane, even, uniform).reacting(100), 4},
		"2D tiny conductance": {newGrid(plane, even, func([3]int) float64 { return 1e-100 }).held(), 7},
		"3D":                  {newGrid(solid, even, uniform).held(), 8},
		"3D islands":          {newGrid(solid, graded, islands(1e12)).held(), 11},
		"3D singular":         {newGrid(solid, graded, channels), 11},
		"3D separate parts":   {newGrid(solid, even, walls), 11},
	} {
		iterations, miss := recovery(c.grid, c.hierarchy())
		t.Logf("%s: %d iterations, error %.1e", name, iterations, miss)
		if iterations > c.iterations || !(miss < 1e-7) {
			t.Errorf("%s: error %g after %d iterations", name, miss, iterations)
		}
	}
}

// All that the source gives must leave through the ground, also from islands that float on far weaker links.
func TestASourceTakesFewIterationsAndIsConserved(t *testing.T) {
	media := map[string]medium{
		"uniform": uniform, "islands": islands(1e12), "holes": islands(1e-12), "lognormal": lognormal(4, 3), "channels": channels,
	}
	for name, a := range media {
		for _, shape := range [][]int{line, plane, solid} {
			g := newGrid(shape, graded, a).held()
			load := g.source(graded)
			x, iterations := solve(g.times, g.hierarchy(), load)
			lost := floats.Dot(g.ground, x)/floats.Sum(load) - 1
			t.Logf("%s %v: %d iterations, %.1e lost", name, shape, iterations, lost)
			if iterations > 13 || name != "holes" && !(math.Abs(lost) < 1e-6) { // the holes take all of the energy
				t.Errorf("%s %v: %g of the source is lost after %d iterations", name, shape, lost, iterations)
			}
		}
	}
}

func TestCoarseLevelsOfASingularNetworkHaveNoGround(t *testing.T) {
	g := newGrid(plane, graded, islands(1e12))
	a := network{gridLinks(g.shape, g.links, len(g.ground)), g.ground}
	for s := newWorkspace(t.Context(), &a); a.nodes() > 0; a, _ = new(level).prepare(a, planeTuning, s) {
		if floats.Norm(a.ground, 1) != 0 {
			t.Fatalf("the level of %d nodes has ground", a.nodes())
		}
	}
}

// Bilinear elements on a torus, stretched so that the links along y are negative.
func TestNewSparseTakesNegativeAndPeriodicLinks(t *testing.T) {
	const n, alongX, alongY = 100, 10.0, 0.1
	stencil := [3][3]float64{
		{(alongX + alongY) / 6, (2*alongY - alongX) / 3, (alongX + alongY) / 6},
		{(2*alongX - alongY) / 3, 0, (2*alongX - alongY) / 3},
	}
	stencil[2] = stencil[0]
	starts, neighbours, conductances := []int32{0}, []int32{}, []float64{}
	for i := range int32(n * n) {
		for k := range int32(9) {
			neighbours = append(neighbours, (i+n+k%3-1)%n+(i/n+n+k/3-1)%n*n)
			conductances = append(conductances, stencil[k/3][k%3])
		}
		starts = append(starts, int32(len(neighbours)))
	}
	times := func(u, out []float64) {
		clear(out)
		for k, j := range neighbours {
			out[k/9] += conductances[k] * (u[k/9] - u[j])
		}
	}
	load, image := make([]float64, n*n), make([]float64, n*n)
	times(noise(n*n, 1), load)
	x, iterations := solve(times, built(NewSparse(t.Context(), starts, neighbours, conductances, nil)), load)
	times(x, image)
	miss := floats.Distance(image, load, 2) / floats.Norm(load, 2)
	t.Logf("%d iterations", iterations)
	if iterations > 30 || !(miss < 1e-7) {
		t.Errorf("residual %g after %d iterations", miss, iterations)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, shape := range [][]int{{301, 281}, {41, 41, 45}} {
		g := newGrid(shape, graded, lognormal(4, 2)).held()
		r := noise(len(g.ground), 1)
		threaded := cycled(g.hierarchy(), r)
		lift := parallel.Limit(1)
		serial := cycled(g.hierarchy(), r)
		lift()
		if !slices.Equal(threaded, serial) {
			t.Errorf("%v: one thread and four disagree", shape)
		}
	}
}

func TestNewNeitherKeepsNorChangesItsArguments(t *testing.T) {
	for _, shape := range [][]int{{50}, {20, 20}} {
		g := newGrid(shape, even, lognormal(1, 1)).held()
		diagonal, r := g.diagonal(), noise(len(g.ground), 1)
		h := g.hierarchy()
		if !slices.Equal(diagonal, g.diagonal()) {
			t.Errorf("%v: the arguments changed", shape)
		}
		before := cycled(h, r)
		clear(g.ground)
		clear(g.links[0])
		if !slices.Equal(before, cycled(h, r)) {
			t.Errorf("%v: the cycle changed", shape)
		}
	}
}

func TestMemoryIsAsReportedAndPlanned(t *testing.T) {
	for _, shape := range [][]int{line, plane, solid} {
		g := newGrid(shape, graded, uniform).held()
		var before, after runtime.MemStats
		lift := parallel.Limit(2)
		runtime.ReadMemStats(&before)
		h := g.hierarchy()
		runtime.ReadMemStats(&after)
		lift()
		allocated, planned := int(after.TotalAlloc-before.TotalAlloc), PeakBytesPerNode(len(shape))*len(g.ground)
		if h.Bytes() > allocated || 3*h.Bytes() < allocated || allocated > planned*11/10 {
			t.Errorf("%v: %d bytes kept, %d allocated, %d planned", shape, h.Bytes(), allocated, planned)
		}
		r, z := noise(len(g.ground), 1), noise(len(g.ground), 2)
		if testing.AllocsPerRun(2, func() { h.Cycle(r, z) }) > 0 {
			t.Errorf("%v: a cycle allocates", shape)
		}
	}
}

// endsAfter is a context that ends once it has been asked some times.
type endsAfter struct {
	context.Context
	left atomic.Int32
}

func (c *endsAfter) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestSetupStopsCleanlyAtAnyPoint(t *testing.T) {
	g := newGrid(plane, graded, islands(1e6))
	for polls := int32(0); ; polls++ {
		ctx := &endsAfter{Context: t.Context()}
		ctx.left.Store(polls)
		h, err := New(ctx, g.shape, g.links, g.ground)
		if ended := ctx.left.Load() < 0; ended != (err != nil) || ended != (h == nil) {
			t.Fatalf("after %d polls: %v", polls, err)
		} else if !ended {
			return
		}
	}
}
