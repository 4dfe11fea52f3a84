package simd

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

func TestEntriesRoundAsPlainGo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 21).Draw(t, "n")
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-3, 3), rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), 2, -2})), n, n)
		a, b := values.Draw(t, "a"), values.Draw(t, "b")
		for name, c := range map[string]struct {
			kernel func(out, a, b []float64)
			plain  func(a, b float64) float64
		}{
			"add":      {Add, func(a, b float64) float64 { return a + b }},
			"subtract": {Subtract, func(a, b float64) float64 { return a - b }},
			"multiply": {Multiply, func(a, b float64) float64 { return a * b }},
			"divide":   {Divide, func(a, b float64) float64 { return a / b }},
			"weigh":    {func(out, _, b []float64) { Weigh(out, b, 0.3) }, func(a, b float64) float64 { return a * (b * 0.3) }},
		} {
			const beyond = 7
			out := append(slices.Clone(a), beyond)
			c.kernel(out[:n], out[:n], b)
			for i := range n {
				if want := c.plain(a[i], b[i]); out[i] != want && (!math.IsNaN(want) || !math.IsNaN(out[i])) {
					t.Fatalf("%s of %v and %v is %v", name, a[i], b[i], out[i])
				}
			}
			if out[n] != beyond {
				t.Fatalf("%s wrote past the end", name)
			}
		}
		for _, limit := range []float64{2, 3} {
			if want := !slices.ContainsFunc(a, func(v float64) bool { return !(math.Abs(v) <= limit) }); AllWithin(a, -limit, limit) != want {
				t.Fatalf("within ±%v should be %v", limit, want)
			}
		}
	})
}

func TestReductions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 200).Draw(t, "n")
		values := rapid.SliceOfN(rapid.Float64Range(-3, 3), n, n)
		w, a, b := values.Draw(t, "w"), values.Draw(t, "a"), values.Draw(t, "b")
		least, sum := make([]float64, n), 0.0
		Min(least, a, b)
		for i := range n {
			sum += w[i] * a[i] * b[i]
			if least[i] != min(a[i], b[i]) {
				t.Fatalf("the lesser of %v and %v is not %v", a[i], b[i], least[i])
			}
		}
		if Max(a) != slices.Max(a) || math.Abs(WeighedDot(w, a, b)-sum) > 1e-11 {
			t.Fatalf("the greatest is %v, and the sum %v rather than %v", Max(a), WeighedDot(w, a, b), sum)
		}
	})
}

func TestFunctionsAreThoseOfMath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		special := rapid.SampledFrom([]float64{0, math.Pi / 2, math.Pi, 3*math.Pi/2 + 1e-8, 707.9, 800, 1e7, 1e300, math.Inf(1), math.NaN()})
		x := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(0, 50), rapid.Float64Range(0, 1e5), special), 0, 13).Draw(t, "x")
		sines, cosines, plain, decays := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
		Sine(sines, x)
		Cosine(cosines, x)
		wavePortable(plain, x, 0, math.Sin)
		Decay(decays, x)
		near := func(got, want, within float64) bool {
			return math.Abs(got-want) <= within || math.IsNaN(got) && math.IsNaN(want)
		}
		for i, x := range x {
			if !near(sines[i], math.Sin(x), 5e-16) || !near(cosines[i], math.Cos(x), 5e-16) || !near(sines[i], plain[i], 0) {
				t.Fatalf("at %v the sine is %v, or in plain Go %v, and the cosine %v", x, sines[i], plain[i], cosines[i])
			}
			if want := math.Exp(-x); !near(decays[i], want, 5e-16*want+1e-307) {
				t.Fatalf("exp(−%v) is %v, not %v", x, decays[i], want)
			}
		}
	})
}
