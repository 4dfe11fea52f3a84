package plugins_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins"
)

type values = map[string]plugins.Value

func numbers(x ...float64) plugins.Value { return plugins.Value{Numbers: x} }

func configure(t testing.TB, name string, domain core.Box, given values) core.Coefficient {
	t.Helper()
	p, err := plugins.Start(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	c, _, err := p.Configure(domain, given)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func randomGrid(shape ...int) core.Grid {
	random := rand.New(rand.NewPCG(1, 2))
	grid := make(core.Grid, len(shape))
	for k, n := range shape {
		for i := range n {
			grid[k] = append(grid[k], (float64(i)+random.Float64())/float64(n))
		}
	}
	return grid
}

func TestValuesKeepTheirOrderAcrossBatches(t *testing.T) {
	for _, shape := range [][]int{{1}, {600_000}, {70_000, 2}, {300, 301}, {260, 270, 2}, {5, 0, 3}} {
		slope := []float64{1, 10, 100}[:len(shape)]
		f := configure(t, "double", core.UnitBox(len(shape)), values{"base": numbers(2), "slope": numbers(slope...)})[0]
		grid := randomGrid(shape...)
		onGrid, scattered := make([]float64, grid.Len()), make([]float64, grid.Len())
		if err := f.(core.GridField).OnGrid(grid, onGrid); err != nil {
			t.Fatal(err)
		}
		if grid.Len() == 0 {
			continue
		}
		points := grid.Points(0, grid.Len())
		if err := f.At(points, scattered); err != nil {
			t.Fatal(err)
		}
		for i := range onGrid {
			want := 2.0
			for k := range slope {
				want += slope[k] * points[k][i]
			}
			if math.Abs(onGrid[i]-want) > 1e-12 || scattered[i] != onGrid[i] {
				t.Fatalf("shape %v, point %d: %g on the grid and %g scattered, want %g", shape, i, onGrid[i], scattered[i], want)
			}
		}
		if scale := f.(core.ScaledField).FinestScale(); scale != 0.25 {
			t.Errorf("finest scale %g", scale)
		}
	}
}

func TestTensorIsFetchedOnceForAllEntries(t *testing.T) {
	c := configure(t, "double", core.UnitBox(2), values{"tensor": {Flag: true}, "conduct": {Text: "count"}})
	var got []float64
	for _, x := range []float64{0.1, 0.2} {
		for _, entry := range c {
			v, err := core.Sample(entry, core.Points{{x}, {0.5}})
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, v...)
		}
	}
	if want := []float64{1, 2, 3, 4, 5, 6, 7, 8}; !slices.Equal(got, want) {
		t.Errorf("the plugin's evaluations are numbered %v, want %v", got, want)
	}
}

func BenchmarkTrivialPlugin(b *testing.B) {
	f := configure(b, "double", core.UnitBox(2), nil)[0]
	grid := randomGrid(4000, 2500)
	points := grid.Points(0, grid.Len())
	for _, run := range []struct {
		name   string
		sample func() ([]float64, error)
	}{
		{"10M scattered", func() ([]float64, error) { return core.Sample(f, points) }},
		{"10M on a grid", func() ([]float64, error) { return core.SampleGrid(f, grid) }},
		{"one point", func() ([]float64, error) { return core.Sample(f, points.Slice(0, 1)) }},
	} {
		b.Run(run.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := run.sample(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
