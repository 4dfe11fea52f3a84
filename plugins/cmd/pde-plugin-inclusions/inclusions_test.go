package main

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

func box(dim int) core.Box {
	return core.Box{Min: []float64{-1, 10, 0}[:dim], Max: []float64{1, 11, 0.8}[:dim]}
}

// distance is between the nearest periodic images of two points.
func distance(domain core.Box, a, b []float64) (d float64) {
	for k := range domain.Dim() {
		d = math.Hypot(d, math.Remainder(a[k]-b[k], domain.Length(k)))
	}
	return d
}

func midpoints(domain core.Box, n int) core.Grid {
	return domain.FromUnit(slices.Repeat([][]float64{floats.Span(make([]float64, n), 0.5/float64(n), 1-0.5/float64(n))}, domain.Dim()))
}

func TestNoOverlapAndEverySamplingAgrees(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		domain := box(rapid.IntRange(1, 3).Draw(t, "dim"))
		m := model{
			Radius: rapid.Float64Range(0.07, 0.2).Draw(t, "radius"), Fraction: rapid.Float64Range(0.11, 0.2).Draw(t, "fraction"),
			Gap: rapid.Float64Range(0, 0.2).Draw(t, "gap"), Seed: rapid.IntRange(0, 1e9).Draw(t, "seed"), Matrix: 2, Contrast: 50,
		}
		c, err := m.Build(domain)
		if err != nil {
			t.Fatal(err)
		}
		centres := c[0].(*field).centres
		for i, a := range centres {
			for _, b := range centres[:i] {
				if d := distance(domain, a[:], b[:]); d < (2+m.Gap)*m.Radius {
					t.Fatalf("the centres %v and %v are %g apart", a, b, d)
				}
			}
		}
		grid := core.Grid(domain.FromUnit(slices.Repeat([][]float64{{0, 0.02, 0.3, 0.61, 0.97, 1}}, domain.Dim())))
		again, _ := m.Build(domain)
		onGrid, _ := core.SampleGrid(c[0], grid)
		atPoints, _ := core.Sample(again[0], grid.Points(0, grid.Len()))
		for i := range onGrid {
			x, want := floats.SubTo(make([]float64, domain.Dim()), grid.Point(i), domain.Min), 2.0
			if slices.ContainsFunc(centres, func(c point) bool { return distance(domain, x, c[:]) < m.Radius }) {
				want = 100
			}
			if onGrid[i] != want || atPoints[i] != want {
				t.Fatalf("at %v: %g on the grid and %g at the point, not %g", grid.Point(i), onGrid[i], atPoints[i], want)
			}
		}
	})
}

func TestFractionIsMetUpToTheLimit(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		var fields [][]float64
		for seed, fraction := range []float64{0.1, densest[dim-1], densest[dim-1]} {
			m := model{Radius: []float64{0.001, 0.02, 0.06}[dim-1], Fraction: fraction, Seed: seed, Matrix: 1, Contrast: 2}
			c, err := m.Build(box(dim))
			if err != nil {
				t.Fatal(err)
			}
			values, _ := core.SampleGrid(c[0], midpoints(box(dim), []int{200000, 500, 64}[dim-1]))
			if got := stat.Mean(values, nil) - 1; math.Abs(got-fraction) > 0.002 {
				t.Errorf("%dD: the fraction is %g, not %g", dim, got, fraction)
			}
			if half := stat.Mean(values[:len(values)/2], nil) - 1; math.Abs(half-fraction) > 0.025 {
				t.Errorf("%dD: the fraction is %g in one half, and %g in all", dim, half, fraction)
			}
			fields = append(fields, values)
		}
		if r := stat.Correlation(fields[1], fields[2], nil); math.Abs(r) > 0.1 {
			t.Errorf("%dD: two seeds give fields with the correlation %g", dim, r)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, m := range map[string]model{
		"at most 0.5,":         {Radius: 0.01, Fraction: 0.6},
		"at most 0.222":        {Radius: 0.01, Fraction: 0.3, Gap: 1},
		"radius: is too large": {Radius: 0.6, Fraction: 0.3},
		"radius: is too small": {Radius: 1e-200, Fraction: 0.3},
		"already fills 0.283":  {Radius: 0.3, Fraction: 0.1},
	} {
		_, err := m.Build(core.UnitBox(2))
		if _, ok := errors.AsType[*core.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAFullDomainIsRefused(t *testing.T) {
	// Three layers of width 0.27 fit only if the first two leave room.
	refused := 0
	for seed := range 20 {
		m := model{Radius: 0.135, Fraction: 0.7, Seed: seed}
		if _, err := m.Build(core.UnitBox(1)); err != nil && strings.Contains(err.Error(), "full after 2 of 3") {
			refused++
		}
	}
	if refused == 0 || refused == 20 {
		t.Errorf("%d seeds of 20 were refused", refused)
	}
}

func BenchmarkMostInclusions(b *testing.B) {
	m := model{Radius: 0.00915, Fraction: densest[2], Matrix: 1, Contrast: 2}
	for b.Loop() {
		if _, err := m.Build(core.UnitBox(3)); err != nil {
			b.Fatal(err)
		}
	}
}
