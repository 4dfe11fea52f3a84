package voxel

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/support/parallel"
	_ "github.com/pde/pde/internal/support/seeded"
)

// mediumOf has cubes of a scalar a.
func mediumOf(shape []int, a func(p place) float64) *Medium {
	m := &Medium{Values: [][]float64{nil}}
	for _, n := range shape {
		m.Widths = append(m.Widths, slices.Repeat([]float64{1}, n))
	}
	eachPlace(newGrid(m, nil).shape, func(p place) { m.Values[0] = append(m.Values[0], a(p)) })
	return m
}

func eachPlace(shape place, visit func(p place)) {
	for i := range size(shape) {
		visit(place{i % shape[0], i / shape[0] % shape[1], i / shape[0] / shape[1]})
	}
}

// drawMedium has unequal cells, a diagonal a and voids.
func drawMedium(t *rapid.T) *Medium {
	return drawMediumOf(t, rapid.SliceOfN(rapid.IntRange(1, 5), 1, 3).Draw(t, "shape"))
}

func drawMediumOf(t *rapid.T, shape []int) *Medium {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
	voids := rapid.Float64Range(0, 0.6).Draw(t, "voids")
	m := mediumOf(shape, func(place) float64 {
		if random.Float64() < voids {
			return 0
		}
		return math.Pow(10, 3*random.Float64())
	})
	for k, widths := range m.Widths {
		for i := range widths {
			widths[i] = 0.5 + random.Float64()
		}
		if k > 0 {
			m.Values = append(m.Values, slices.Clone(m.Values[0]))
			for i := range m.Values[k] {
				m.Values[k][i] *= 0.5 + random.Float64()
			}
		}
	}
	return m
}

func effectiveOf(t rapid.TB, m *Medium, request enclosure.Request) *enclosure.Result {
	request.Memory = 1 << 30
	if request.Axes == nil {
		request.Axes = []int{0, 1, 2}[:m.dim()]
	}
	result, err := Effective(context.Background(), m, request)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// finiteVolumes is the textbook method along one axis, with a dense matrix. A trace of reaction holds what floats.
func finiteVolumes(t rapid.TB, m *Medium, axis int, periodic bool) float64 {
	type link struct {
		from, to          int // the last is the ground
		conductance, rise float64
	}
	g := newGrid(m, nil)
	ground := size(g.shape)
	var links []link
	resistance := func(p place, k int) float64 {
		return g.widths[k][p[k]] / (2 * m.Conductivity(index(g.shape, p), k) * g.area(p, k))
	}
	eachPlace(g.shape, func(p place) {
		for k := range m.dim() {
			own, next, last := index(g.shape, p), p, p[k] == g.shape[k]-1
			next[k] = (p[k] + 1) % g.shape[k]
			rise := 0.0
			if last && k == axis {
				rise = 1
			}
			if !last || periodic {
				links = append(links, link{own, index(g.shape, next), 1 / (resistance(p, k) + resistance(next, k)), rise})
			} else if k == axis {
				links = append(links, link{own, ground, 1 / resistance(p, k), 1}, link{index(g.shape, next), ground, 1 / resistance(next, k), 0})
			}
		}
	})
	system, right := mat.NewDense(ground+1, ground+1, nil), mat.NewVecDense(ground+1, nil)
	for _, l := range links {
		for _, end := range []struct {
			own, far int
			sign     float64
		}{{l.from, l.to, 1}, {l.to, l.from, -1}} {
			if end.own != ground {
				system.Set(end.own, end.own, system.At(end.own, end.own)+l.conductance)
				system.Set(end.own, end.far, system.At(end.own, end.far)-l.conductance)
				right.SetVec(end.own, right.AtVec(end.own)+end.sign*l.conductance*l.rise)
			}
		}
	}
	for i := range ground + 1 {
		system.Set(i, i, system.At(i, i)+1e-8)
	}
	var u mat.VecDense
	if err := u.SolveVec(system, right); err != nil {
		t.Fatal(err)
	}
	energy := 0.0
	for _, l := range links {
		energy += l.conductance * math.Pow(u.AtVec(l.from)-u.AtVec(l.to)-l.rise, 2)
	}
	return energy * g.length[axis] * g.length[axis] / g.volume()
}

func TestCellCentredIsTheTextbookMethod(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, periodic := drawMedium(t), rapid.Bool().Draw(t, "periodic")
		result := effectiveOf(t, m, enclosure.Request{Periodic: periodic})
		for k := range m.dim() {
			got, want := result.CellCentred[k][k], finiteVolumes(t, m, k, periodic)
			if !(math.Abs(got-want) <= 1e-6*want+1e-9) {
				t.Fatalf("along axis %d it is %v, want %v", k, got, want)
			}
			if lower := result.Tensor[k][k].Lower; lower < got*(1-1e-5) {
				t.Fatalf("along axis %d the lower bound %v is below the cell-centred %v", k, lower, got)
			}
		}
	})
}

func overlap(a, b enclosure.Interval) bool { return a.Lower <= b.Upper && b.Lower <= a.Upper }

// The same medium on finer cells has the same true tensor, and so does a periodic one that is cut elsewhere.
func TestEnclosuresOfOneMediumOverlap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, periodic := drawMedium(t), rapid.Bool().Draw(t, "periodic")
		g := newGrid(m, []int{2, 3, 2}[:m.dim()])
		for k := 0; periodic && k < m.dim(); k++ {
			g.widths[k], g.offset[k] = append(g.widths[k][1:], g.widths[k][0]), append(g.offset[k][1:], g.offset[k][0])
		}
		finer := &Medium{Widths: g.widths[:m.dim()], Values: make([][]float64, m.dim())}
		eachPlace(g.shape, func(p place) {
			for k := range finer.Values {
				finer.Values[k] = append(finer.Values[k], m.Conductivity(g.cell(p), k))
			}
		})
		coarse, fine := effectiveOf(t, m, enclosure.Request{Periodic: periodic}).Tensor, effectiveOf(t, finer, enclosure.Request{Periodic: periodic}).Tensor
		for i := range m.dim() {
			for j := range m.dim() {
				if (periodic || i == j) && !overlap(coarse[i][j], fine[i][j]) {
					t.Fatalf("entry %d, %d lies in %v and in %v", i, j, coarse[i][j], fine[i][j])
				}
			}
		}
	})
}

func TestCellsThatMeetAlongAnEdgePassNothing(t *testing.T) {
	staircase := mediumOf([]int{4, 4, 2}, func(p place) float64 {
		if p[0] == p[1] {
			return 1
		}
		return 0
	})
	for _, periodic := range []bool{false, true} {
		result := effectiveOf(t, staircase, enclosure.Request{Periodic: periodic})
		if x, z := result.Tensor[0][0], result.Tensor[2][2]; x.Upper != 0 || math.Abs(z.Value-0.25) > 1e-9 || z.HalfWidth() > 1e-7 {
			t.Errorf("periodic %v: across the columns %v, want 0; along them %v, want 0.25", periodic, x, z)
		}
	}
}

// foam is balls of three phases in a fourth.
func foam(side int, a [4]float64) *Medium {
	random := rand.New(rand.NewPCG(1, 2))
	m := mediumOf([]int{side, side, side}, func(place) float64 { return a[0] })
	shape := place{side, side, side}
	for ball := range side * side * side / 100 {
		at := place{random.IntN(side), random.IntN(side), random.IntN(side)}
		eachPlace(place{5, 5, 5}, func(d place) {
			if (d[0]-2)*(d[0]-2)+(d[1]-2)*(d[1]-2)+(d[2]-2)*(d[2]-2) <= 6 {
				m.Values[0][index(shape, place{(at[0] + d[0]) % side, (at[1] + d[1]) % side, (at[2] + d[2]) % side})] = a[1+ball%3]
			}
		})
	}
	return m
}

func TestIterationsDoNotGrowWithTheContrast(t *testing.T) {
	for _, a := range [][4]float64{{1, 0, 0, 0}, {1, 0.01, 100, 0.01}, {1e-9, 1, 1e-9, 0}} {
		result := effectiveOf(t, foam(32, a), enclosure.Request{Axes: []int{2}, CellCentred: true})
		if result.Iterations > 30 || result.Shortfall != "" {
			t.Errorf("the phases %v take %d iterations: %s", a, result.Iterations, result.Shortfall)
		}
	}
}

func TestNoResultDependsOnTheThreads(t *testing.T) {
	m, request := foam(44, [4]float64{1, 0, 10, 0.1}), enclosure.Request{Axes: []int{1}}
	onAll := effectiveOf(t, m, request)
	defer parallel.Limit(1)()
	if onOne := effectiveOf(t, m, request); *onOne.Tensor != *onAll.Tensor || *onOne.CellCentred != *onAll.CellCentred {
		t.Errorf("one thread finds %v, and all find %v", onOne.Tensor[1][1], onAll.Tensor[1][1])
	}
}

func TestAnEnclosureHoldsWhenTheSolvesStopEarly(t *testing.T) {
	m := foam(20, [4]float64{1, 0, 100, 0.1})
	whole := effectiveOf(t, m, enclosure.Request{Axes: []int{0}}).Tensor[0][0]

	h := &homogenisation{medium: m, census: m.takeCensus()}
	h.schedule.plan(1, false)
	h.schedule.observe = func(enclosure.Progress) { h.schedule.deadline = time.Now() } // as soon as a network is begun
	var e enclosure.Energies
	slack, err := h.fromBelow(context.Background(), newGrid(m, nil), []int{0}, false, &e)
	h.schedule.deadline = time.Time{}
	if err == nil {
		err = h.fromAbove(context.Background(), newGrid(m, nil), []int{0}, &e)
	}
	early := e.Enclose(slack)[0][0]
	if err != nil || !h.schedule.late || !(early.Lower > 0 && early.Lower < whole.Lower && early.Upper > whole.Upper) {
		t.Errorf("stopped early it is %v, and solved it is %v; late %v, error %v", early, whole, h.schedule.late, err)
	}
}

func TestSplittingMeetsAToleranceOrSaysWhatItWouldNeed(t *testing.T) {
	chequer := mediumOf([]int{2, 2}, func(p place) float64 { return float64(1 + 3*((p[0]+p[1])%2)) })
	result := effectiveOf(t, chequer, enclosure.Request{Axes: []int{0}, Tolerance: 1e-3})
	if x := result.Tensor[0][0]; !(x.Lower <= 2 && 2 <= x.Upper && x.HalfWidth() <= 1e-3*x.Value) || result.Shortfall != "" {
		t.Errorf("got %v, want 2 to within 1e-3: %s", x, result.Shortfall)
	}
	result, err := Effective(context.Background(), chequer, enclosure.Request{Axes: []int{0}, Tolerance: 1e-9, Memory: 1e6})
	if x := result.Tensor[0][0]; err != nil || !(x.Lower <= 2 && 2 <= x.Upper) || result.Shortfall == "" {
		t.Errorf("with little memory it is %v, with the shortfall %q and the error %v", x, result.Shortfall, err)
	}
}
