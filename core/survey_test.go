package core_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

var surveyed = []core.FieldSpec{{Name: "a", Elliptic: true}, {Name: "f", Default: core.Constant(0)}}

func wave(periods, x float64) float64 { return math.Sin(2 * math.Pi * periods * x) }

func step(inside bool, in, out float64) float64 {
	if inside {
		return in
	}
	return out
}

// surveyCase is a problem whose nil fields are constant.
type surveyCase struct {
	box     core.Box
	a, f, g core.Func
	scale   float64
}

func (c surveyCase) survey(ctx context.Context) (*core.Survey, error) {
	field := func(f core.Func) core.Field {
		if f == nil {
			return core.Constant(1)
		}
		return f
	}
	p, err := (&core.Problem{
		Domain:   c.box,
		Equation: map[string]core.Coefficient{"a": {field(c.a)}, "f": {field(c.f)}},
		Boundary: slices.Repeat([]core.Condition{{Value: field(c.g)}}, 2*c.box.Dim()),
	}).Guarded(surveyed)
	if err != nil {
		return nil, err
	}
	return core.NewSurvey(ctx, p, surveyed, c.scale)
}

func (c surveyCase) mustSurvey(t testing.TB) *core.Survey {
	t.Helper()
	s, err := c.survey(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func onLine(a func(x float64) float64) surveyCase {
	return surveyCase{box: core.UnitBox(1), a: func(x []float64) float64 { return a(x[0]) }}
}

func twoScales(k float64) surveyCase {
	return surveyCase{box: core.UnitBox(2), a: func(p []float64) float64 {
		x, y := p[0], p[1]
		return (1.5+wave(k, x))/(1.5+wave(k, y)) + (1.5+wave(k, y))/(1.5+math.Cos(2*math.Pi*k*x)) + math.Sin(4*x*x*y*y) + 1
	}}
}

func sixScales(p []float64) float64 {
	x, y := p[0], p[1]
	s := func(k, x float64) float64 { return 1.1 + wave(k, x) }
	c := func(k, x float64) float64 { return 1.1 + math.Cos(2*math.Pi*k*x) }
	return s(5, x)/s(5, y) + s(13, y)/c(13, x) + c(17, x)/s(17, y) + s(31, y)/c(31, x) + c(65, x)/s(65, y) + math.Sin(4*x*x*y*y) + 1
}

func eggBox(k float64) surveyCase {
	return surveyCase{box: core.UnitBox(3), a: func(x []float64) float64 { return 2 + wave(k, x[0])*wave(k, x[1])*wave(k, x[2]) }}
}

func TestSurveyFindsTheFinestScale(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	square := core.UnitBox(2)
	for name, c := range map[string]struct {
		surveyCase
		lo, hi float64
	}{
		"constant":        {surveyCase{box: square}, 1, 1},
		"named scale":     {surveyCase{box: square, scale: 0.02}, 50, 50},
		"smooth":          {onLine(math.Exp), 1, 1},
		"two periods":     {onLine(func(x float64) float64 { return 2 + wave(2, x) }), 2, 2},
		"power of two":    {onLine(func(x float64) float64 { return 2 + wave(256, x) }), 256, 256},
		"aliased":         {surveyCase{box: square, g: func(x []float64) float64 { return wave(1<<14, x[0]+x[1]) }}, 1 << 14, 1 << 14},
		"modulated":       {onLine(func(x float64) float64 { return 2 + wave(100, x)*math.Cos(2*math.Pi*x) }), 99, 101},
		"weak fine scale": {onLine(func(x float64) float64 { return 2 + wave(1, x) + 0.1*wave(100, x) }), 99, 101},
		"negligible":      {onLine(func(x float64) float64 { return 2 + wave(3, x) + 1e-5*wave(900, x) }), 3, 3},
		"chirp":           {onLine(func(x float64) float64 { return 2 + wave(100, x*x) }), 160, 200},
		"square wave":     {onLine(func(x float64) float64 { return step(math.Mod(x, 0.002) < 0.001, 1, 10) }), 500, 500},
		"coarse square":   {onLine(func(x float64) float64 { return step(math.Mod(x, 0.5) < 0.25, 1, 10) }), 2, 2},
		"one jump":        {onLine(func(x float64) float64 { return step(x < 0.37, 1, 1000) }), 1, 3},
		"two scales, 2":   {twoScales(2), 1.5, 2.5},
		"two scales, 10":  {twoScales(10), 10, 10},
		"two scales, 100": {twoScales(100), 100, 100},
		"six scales":      {surveyCase{box: square, a: sixScales}, 64, 66},
		"3D":              {eggBox(20), 20, 20},
		"boundary value":  {surveyCase{box: square, g: func(x []float64) float64 { return 300 + wave(12, x[0]+x[1]) }}, 12, 12},
		"cancellation":    {surveyCase{box: square, g: func(x []float64) float64 { return math.Exp(x[0]+x[1]) - math.Exp(x[0])*math.Exp(x[1]) }}, 1, 1},
		"far from 0": {surveyCase{
			box: core.Box{Min: []float64{1e8}, Max: []float64{1e8 + 2}},
			a:   func(x []float64) float64 { return 2 + wave(5, x[0]-1e8) },
		}, 10, 10},
		"narrow source": {surveyCase{box: core.UnitBox(3), f: func(x []float64) float64 {
			r := math.Hypot(math.Hypot(x[0]-0.31, x[1]-0.52), x[2]-0.77) / 0.003
			return 1 + 1e6*math.Exp(-r*r)
		}}, 30, 120},
	} {
		t.Run(name, func(t *testing.T) {
			s := c.mustSurvey(t)
			if slices.Min(s.Periods) < c.lo || slices.Max(s.Periods) > c.hi {
				t.Errorf("periods are %v, want %g to %g", s.Periods, c.lo, c.hi)
			}
			if jumps := strings.Contains(name, "square") || name == "one jump"; s.Rough != jumps || s.RoughData || s.Curved {
				t.Errorf("rough is %v, rough data %v, curved %v", s.Rough, s.RoughData, s.Curved)
			}
		})
	}
}

func TestSurveyListsHiddenPeaksButNoTail(t *testing.T) {
	if peaks := onLine(func(x float64) float64 { return 1 + x }).mustSurvey(t).Peaks[0]; len(peaks) > 0 {
		t.Errorf("a smooth coefficient has the peaks %v", peaks)
	}
	peaks := onLine(func(x float64) float64 { return math.Exp(x + 1e-5*wave(3000, x)) }).mustSurvey(t).Peaks[0]
	if len(peaks) != 1 || peaks[0].Wavenumber != 3000 || math.Abs(peaks[0].Energy/5e-11-1) > 0.05 || !peaks[0].Elliptic {
		t.Errorf("the peaks are %v, want one at 3000 with energy 5e-11", peaks)
	}
}

func TestSurveyLocatesJumps(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	var teeth []float64
	for i := 1; i < 4000; i++ {
		teeth = append(teeth, float64(i)/4000)
	}
	square := core.UnitBox(2)
	for name, c := range map[string]struct {
		surveyCase
		jumps               [][]float64
		rough, curved, data bool
	}{
		"thousands":  {onLine(func(x float64) float64 { return step(math.Mod(x, 5e-4) < 2.5e-4, 1, 10) }), [][]float64{teeth}, true, false, false},
		"small":      {onLine(func(x float64) float64 { return 2 + wave(10, x) + step(x < 0.41, 0, 1e-6) }), [][]float64{{0.41}}, true, false, false},
		"thin layer": {onLine(func(x float64) float64 { return step(x > 0.3 && x < 0.300004, 1e-3, 1) }), [][]float64{{0.3, 0.300004}}, true, false, false},
		"by a face":  {onLine(func(x float64) float64 { return step(x < 1e-6, 5, 1) }), [][]float64{{1e-6}}, true, false, false},
		"steep":      {onLine(func(x float64) float64 { return 2 + math.Tanh((x-0.3)/1e-9) }), [][]float64{nil}, false, false, false},
		"cusp":       {onLine(func(x float64) float64 { return 1 + math.Sqrt(math.Abs(x-0.3)) }), [][]float64{nil}, false, false, false},
		"rectangle": {surveyCase{box: square, a: func(x []float64) float64 {
			return step(x[0] > 0.3 && x[0] < 0.303 && x[1] > 0.7 && x[1] < 0.704, 100, 1+x[0])
		}}, [][]float64{{0.3, 0.303}, {0.7, 0.704}}, true, false, false},
		"disc": {surveyCase{box: square, a: func(x []float64) float64 { return step(math.Hypot(x[0]-0.5, x[1]-0.5) < 0.01, 9, 1) }}, [][]float64{nil, nil}, true, true, false},
		"cells": {surveyCase{box: core.UnitBox(3), a: func(x []float64) float64 {
			return math.Exp(3 * math.Sin(math.Floor(4*x[0])+7*math.Floor(4*x[1])+17*math.Floor(4*x[2])))
		}}, slices.Repeat([][]float64{{0.25, 0.5, 0.75}}, 3), true, false, false},
		"diagonal": {surveyCase{box: square, a: func(x []float64) float64 { return step(x[0] < x[1], 9, 1) }}, [][]float64{nil, nil}, true, true, false},
		"source":   {surveyCase{box: core.UnitBox(3), f: func(x []float64) float64 { return step(x[2] < 0.25, 1, 0) }}, [][]float64{nil, nil, {0.25}}, false, false, true},
	} {
		t.Run(name, func(t *testing.T) {
			s := c.mustSurvey(t)
			for k, want := range c.jumps {
				if !slices.EqualFunc(s.Jumps[k], want, func(a, b float64) bool { return math.Abs(a-b) < 1e-15 }) {
					t.Errorf("axis %d has %d jumps, want %d: %.17g", k, len(s.Jumps[k]), len(want), s.Jumps[k][:min(5, len(s.Jumps[k]))])
				}
			}
			if s.Rough != c.rough || s.Curved != c.curved || s.RoughData != c.data {
				t.Errorf("rough is %v, curved %v, rough data %v", s.Rough, s.Curved, s.RoughData)
			}
		})
	}
}

func TestSurveyRefusesBadValues(t *testing.T) {
	square := core.UnitBox(2)
	for name, c := range map[string]struct {
		surveyCase
		key string
	}{
		"touches 0":     {onLine(func(x float64) float64 { return 1 + wave(1, x) }), "equation.a"},
		"kink at 0":     {onLine(func(x float64) float64 { return math.Abs(x - 0.3) }), "equation.a"},
		"0 to rounding": {onLine(func(x float64) float64 { return math.Abs(math.Cos(3 * x)) }), "equation.a"},
		"0 at a point":  {surveyCase{box: square, a: func(x []float64) float64 { return math.Hypot(x[0]-0.3, x[1]-0.6) }}, "equation.a"},
		"at a corner":   {surveyCase{box: square, f: func(x []float64) float64 { return 1 / (2 - x[0] - x[1]) }}, "equation.f"},
		"on a face":     {surveyCase{box: square, g: func(x []float64) float64 { return math.Log(x[0]) }}, "boundary.xmin.dirichlet"},
		"scale":         {surveyCase{box: square, scale: -1}, "solver.scale"},
	} {
		var bad *core.InputError
		if _, err := c.survey(t.Context()); !errors.As(err, &bad) || bad.Key != c.key {
			t.Errorf("%s: got %v, want an input error at %s", name, err, c.key)
		}
	}
	// Small is not zero, and a boundary value need not exist inside the box.
	onLine(func(x float64) float64 { return step(x < 0.5, 1e-20, 1) }).mustSurvey(t)
	surveyCase{box: square, g: func(x []float64) float64 { return math.Sqrt(math.Hypot(x[0]-0.5, x[1]-0.5) - 0.4) }}.mustSurvey(t)
}

func TestSurveyStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := twoScales(10).survey(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSurvey(b *testing.B) {
	for name, c := range map[string]surveyCase{
		"1D": onLine(func(x float64) float64 { return 2 + wave(100, x) }), "2D": twoScales(100), "3D": eggBox(20),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				c.mustSurvey(b)
			}
		})
	}
}
