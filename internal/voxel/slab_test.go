package voxel

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/support/ranks"
	"github.com/pde/pde/internal/support/ranks/rankstest"
	_ "github.com/pde/pde/internal/support/seeded"
)

// slabOf copies the planes that a rank holds.
func slabOf(m *Medium, group *ranks.Group, periodic bool) *Medium {
	planes, area := len(m.Widths[zAxis]), len(m.Widths[0])*len(m.Widths[1])
	part := &Medium{Widths: m.Widths, Slab: NewSlab(group, planes, periodic), Values: make([][]float64, len(m.Values))}
	for k, values := range m.Values {
		for _, z := range part.Slab.Held(planes) {
			part.Values[k] = append(part.Values[k], values[z*area:][:area]...)
		}
	}
	return part
}

// compareShared holds the figures of some ranks to those of one process, to a share of the diagonal. It returns both.
func compareShared(t rapid.TB, m *Medium, request enclosure.Request, size int, within float64) (alone, shared *enclosure.Result) {
	alone = effectiveOf(t, m, request)
	results := rankstest.Run(size, func(g *ranks.Group) *enclosure.Result { return effectiveOf(t, slabOf(m, g, request.Periodic), request) })
	shared = results[0]
	for _, other := range results {
		if *other.Tensor != *shared.Tensor {
			t.Fatalf("the ranks differ: %v and %v", other.Tensor, shared.Tensor)
		}
	}
	for i := range alone.Tensor {
		for j, want := range alone.Tensor[i] {
			got, size := shared.Tensor[i][j], math.Sqrt(alone.Tensor[i][i].Upper*alone.Tensor[j][j].Upper)
			d := floats.Distance([]float64{got.Lower, got.Upper, shared.CellCentred[i][j]}, []float64{want.Lower, want.Upper, alone.CellCentred[i][j]}, math.Inf(1))
			if !(d <= within*size) {
				t.Fatalf("%d ranks give %v and %v for entry %d, %d, and one %v and %v", size, got, shared.CellCentred[i][j], i, j, want, alone.CellCentred[i][j])
			}
		}
	}
	if !reflect.DeepEqual(shared.Grid, alone.Grid) || math.Abs(shared.Fraction-alone.Fraction) > 1e-12 || shared.Shortfall != alone.Shortfall {
		t.Fatalf("%d ranks give %+v, and one %+v", size, shared, alone)
	}
	return alone, shared
}

func TestRanksFindWhatOneProcessDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawMediumOf(t, []int{rapid.IntRange(1, 5).Draw(t, "x"), rapid.IntRange(1, 5).Draw(t, "y"), rapid.IntRange(4, 11).Draw(t, "z")})
		request := enclosure.Request{Periodic: rapid.Bool().Draw(t, "periodic")}
		compareShared(t, m, request, rapid.IntRange(2, MostRanks(len(m.Widths[zAxis]))).Draw(t, "ranks"), 1e-5)
	})
}

func TestRanksJoinTheirSections(t *testing.T) {
	alone, shared := compareShared(t, foam(13, [4]float64{1, 0, 5, 1}), enclosure.Request{Sections: true}, 4, 1e-5)
	for i, want := range alone.Sections {
		got := shared.Sections[i]
		if !floats.Equal(got.Conductivity, want.Conductivity) || !floats.EqualFunc(got.Flux, want.Flux, func(a, b float64) bool {
			return math.Abs(a-b) < 1e-4 || math.IsNaN(a) && math.IsNaN(b)
		}) {
			t.Errorf("the section along %d is not the same", want.Flow)
		}
	}
}

func TestRanksSplitCells(t *testing.T) {
	for _, periodic := range []bool{false, true} {
		if alone, _ := compareShared(t, foam(7, [4]float64{1, 0, 5, 1}), enclosure.Request{Periodic: periodic, Tolerance: 0.02}, 3, 1e-4); alone.Grid[0] == 7 {
			t.Error("the cells were not split")
		}
	}
}

// The foam is large enough for two coarse levels to be shared.
func TestRanksTakeAsManyIterations(t *testing.T) {
	m := foam(85, [4]float64{1, 0, 100, 0})
	for size, periodic := range map[int]bool{2: true, 3: false} {
		alone, shared := compareShared(t, m, enclosure.Request{Periodic: periodic, Axes: []int{zAxis}}, size, 1e-5)
		if 10*shared.Iterations > 13*alone.Iterations || shared.Sent.Bytes == 0 {
			t.Errorf("%d ranks take %d iterations and send %v, and one takes %d", size, shared.Iterations, shared.Sent, alone.Iterations)
		}
	}
}

func TestAStopOnOneRankEndsAll(t *testing.T) {
	m := foam(24, [4]float64{1, 0, 100, 0})
	whole := effectiveOf(t, m, enclosure.Request{}).Tensor[0][0]
	for _, result := range rankstest.Run(3, func(g *ranks.Group) *enclosure.Result {
		stop, reports := make(chan struct{}), 0
		return effectiveOf(t, slabOf(m, g, false), enclosure.Request{Stop: stop, Observe: func(enclosure.Progress) {
			reports++
			if g.Rank() == 1 && reports == 3 {
				close(stop)
			}
		}})
	}) {
		if result.Shortfall == "" || !overlap(result.Tensor[0][0], whole) {
			t.Errorf("a stopped run gives %v, with the shortfall %q; a whole one %v", result.Tensor[0][0], result.Shortfall, whole)
		}
	}
}
