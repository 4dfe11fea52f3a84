package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

func build(covariance string, seed int, length ...float64) *field {
	m := newModel()
	m.Covariance, m.Seed, m.Length, m.Variance, m.Mean = covariance, seed, length, 2, 5
	c, err := m.Build(core.UnitBox(len(length)))
	if err != nil {
		panic(err)
	}
	return c[0].(*field)
}

func logarithms(f *field, points core.Points) []float64 {
	values, _ := core.Sample(f, points)
	for i, v := range values {
		values[i] = math.Log(v)
	}
	return values
}

func scattered(dim, n int, extent float64) core.Points {
	points, random := core.NewPoints(dim, n), rand.New(rand.NewPCG(1, 2))
	for _, axis := range points {
		for i := range axis {
			axis[i] = extent * random.Float64()
		}
	}
	return points
}

func TestStatistics(t *testing.T) {
	// What the cut-off takes from the finest scales adds up to 5% to the exponential covariance elsewhere.
	for covariance, c := range map[string]struct{ power, tolerance float64 }{"gaussian": {2, 0.035}, "exponential": {1, 0.06}} {
		for dim := 1; dim <= core.MaxDim; dim++ {
			length, all := []float64{0.1, 0.5, 0.02}[:dim], scattered(dim, 10000, 1e4)
			sample := func(axis int, lag float64) (values []float64) {
				for seed := range 5 {
					points := all.Slice(2000*seed, 2000*(seed+1))
					points[axis] = slices.Clone(points[axis])
					floats.AddConst(lag*length[axis], points[axis])
					values = append(values, logarithms(build(covariance, seed, length...), points)...)
				}
				return values
			}
			here := sample(0, 0)
			mean, variance := stat.MeanVariance(here, nil)
			if skew, excess := stat.Skew(here, nil), stat.ExKurtosis(here, nil); math.Abs(mean-math.Log(5)) > 0.05 || math.Abs(variance-2) > 0.1 || math.Abs(skew) > 0.1 || math.Abs(excess) > 0.2 {
				t.Errorf("%s in %dD: mean %g, variance %g, skewness %g, excess kurtosis %g", covariance, dim, mean, variance, skew, excess)
			}
			for k := range dim {
				for _, lag := range []float64{0.5, 1, 2} {
					if got, want := stat.Correlation(here, sample(k, lag), nil), math.Exp(-math.Pow(lag, c.power)); !(math.Abs(got-want) < c.tolerance) {
						t.Errorf("%s in %dD: the correlation at %g lengths along axis %d is %.3f, not %.3f", covariance, dim, lag, k, got, want)
					}
				}
			}
		}
	}
}

func TestGridsAndPointsAgreeWithThePlainSum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		m := newModel()
		m.Covariance = rapid.SampledFrom([]string{"gaussian", "exponential"}).Draw(t, "covariance")
		m.Seed, m.Modes, m.Length = rapid.IntRange(0, 1e9).Draw(t, "seed"), rapid.IntRange(16, 70).Draw(t, "modes"), []float64{0.3, 0.1, 1}[:dim]
		c, err := m.Build(core.UnitBox(dim))
		if err != nil {
			t.Fatal(err)
		}
		f, grid := c[0].(*field), core.Grid{}
		for _, n := range rapid.SampledFrom([][]int{{1, 5, 2}, {7, 1, 1}, {259, 3, 2}, {3, 261, 2}, {17, 9, 5}}).Draw(t, "shape")[:dim] {
			grid = append(grid, floats.Span(make([]float64, n+1), -1, 2)[:n])
		}
		onGrid, _ := core.SampleGrid(f, grid)
		atPoints, _ := core.Sample(f, grid.Points(0, grid.Len()))
		for i := range onGrid {
			sum, x := 0.0, grid.Point(i)
			for _, w := range f.waves {
				sum += math.Cos(2 * math.Pi * (floats.Dot(x, w.frequency[:dim]) + w.phase))
			}
			if want := math.Exp(f.amplitude * sum); !(math.Abs(onGrid[i]/want-1) < 1e-11 && math.Abs(atPoints[i]/want-1) < 1e-11) {
				t.Fatalf("at %v: %v on the grid and %v at the point, not %v", x, onGrid[i], atPoints[i], want)
			}
		}
	})
}

func TestSeedAloneFixesTheField(t *testing.T) {
	points := scattered(2, 10, 1)
	first := logarithms(build("gaussian", 7, 0.1, 0.1), points)
	if !slices.Equal(first, logarithms(build("gaussian", 7, 0.1, 0.1), points)) || slices.Equal(first, logarithms(build("gaussian", 8, 0.1, 0.1), points)) {
		t.Error("the same seed must give the same field, and another seed another")
	}
}

func TestFinestScale(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		length := []float64{0.1, 0.4, 0.4}[:dim]
		if got := build("exponential", 1, length...).FinestScale() / 0.1; got < 0.25 || got > 0.4 {
			t.Errorf("%dD: the exponential field's finest scale is %g lengths, and its cut-off 0.25", dim, got)
		}
		if got := build("gaussian", 1, length...).FinestScale() / 0.1; got < 0.9 || got > 1.7 {
			t.Errorf("%dD: the Gaussian field's finest scale is %g lengths", dim, got)
		}
	}
}

func TestRefusesALengthLostInRounding(t *testing.T) {
	m := newModel()
	m.Length = []float64{1e-9}
	_, err := m.Build(core.UnitBox(1))
	if input, ok := errors.AsType[*core.InputError](err); !ok || input.Key != "correlation_length" {
		t.Errorf("got %v", err)
	}
}

func BenchmarkField(b *testing.B) {
	report := func(b *testing.B, points int) {
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*points), "ns/point")
	}
	for _, shape := range [][]int{{256, 256}, {2048, 32}, {128, 128, 4}} { // batches as the host sends them
		b.Run(fmt.Sprint("grid", shape), func(b *testing.B) {
			var grid core.Grid
			for _, n := range shape {
				grid = append(grid, floats.Span(make([]float64, n), 0, 1))
			}
			f, values := build("gaussian", 1, slices.Repeat([]float64{0.05}, len(shape))...), make([]float64, grid.Len())
			for b.Loop() {
				_ = f.OnGrid(grid, values)
			}
			report(b, len(values))
		})
	}
	b.Run("scattered", func(b *testing.B) {
		f, points, values := build("gaussian", 1, 0.05, 0.05), scattered(2, 1<<14, 1), make([]float64, 1<<14)
		for b.Loop() {
			_ = f.At(points, values)
		}
		report(b, len(values))
	})
}
