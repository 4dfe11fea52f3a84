package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

var names = [...]string{portable: "go", avx2: "avx2", avx512: "avx512"}

// integers returns small whole numbers, whose products and sums are exact in any order.
func integers(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(random.IntN(19) - 9)
	}
	return values
}

// check compares every instruction set with the definition. The gaps between C's rows must keep their values.
func check(t rapid.TB, m, n, k, gap int, transposed, add bool) {
	aRow, aCol, bRow, cRow := k+gap, 1, n+gap, n+2*gap
	if transposed {
		aRow, aCol = 1, m+gap
	}
	random := rand.New(rand.NewPCG(uint64(m), uint64(n)))
	a, b, before := integers(random, m*aRow+k*aCol), integers(random, k*bRow), integers(random, m*cRow+20)
	want := slices.Clone(before)
	for i := range m {
		for j := range n {
			if !add {
				before[i*cRow+j], want[i*cRow+j] = math.NaN(), 0
			}
			for l := range k {
				want[i*cRow+j] += a[i*aRow+l*aCol] * b[l*bRow+j]
			}
		}
	}
	for set := portable; set <= best; set++ {
		got := slices.Clone(before)
		set.gemm(m, n, k, a, aRow, aCol, b, bRow, got, cRow, add)
		if !slices.Equal(got, want) {
			t.Fatalf("%s is wrong for m, n, k = %d, %d, %d, gap %d, transposed %t, add %t", names[set], m, n, k, gap, transposed, add)
		}
	}
}

func TestEveryEdge(t *testing.T) {
	for m := range 18 {
		for n := range 35 {
			for k := range 10 {
				check(t, m, n, k, k%3, (m+k)%2 == 0, (n+k)%2 == 0)
			}
		}
	}
}

func TestAnyShape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		side := rapid.IntRange(0, 70)
		check(t, side.Draw(t, "m"), side.Draw(t, "n"), side.Draw(t, "k"), rapid.IntRange(0, 9).Draw(t, "gap"),
			rapid.Bool().Draw(t, "transposed"), rapid.Bool().Draw(t, "add"))
	})
}

func TestLargeProductsAreSplit(t *testing.T) {
	for i, s := range [][3]int{{5, 9, 1031}, {601, 19, 7}, {9001, 3, 2}, {3, 9001, 2}} {
		check(t, s[0], s[1], s[2], 1, i%2 == 0, false)
		check(t, s[0], s[1], s[2], 0, i%2 == 1, true)
	}
}

func TestOverrunsPanic(t *testing.T) {
	full, short := make([]float64, 9), make([]float64, 8, 9)
	for name, call := range map[string]func(){
		"a":        func() { Gemm(3, 3, 3, short, 3, 1, full, 3, full, 3, false) },
		"b":        func() { Gemm(3, 3, 3, full, 3, 1, short, 3, full, 3, false) },
		"c":        func() { Gemm(3, 3, 3, full, 3, 1, full, 3, short, 3, false) },
		"negative": func() { Gemm(3, 3, 3, full, -3, 1, full, 3, full, 3, false) },
		"overflow": func() { Gemm(5, 1, 1, full, math.MaxInt/2+1, 1, full, 1, full, 1, false) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("there was no panic")
				}
			}()
			call()
		})
	}
}

func TestArraysStayOnTheStack(t *testing.T) {
	if n := testing.AllocsPerRun(10, func() {
		var a, b, c [16]float64
		Gemm(4, 4, 4, a[:], 4, 1, b[:], 4, c[:], 4, true)
	}); n != 0 {
		t.Errorf("a product makes %g allocations", n)
	}
}

func BenchmarkGemm(b *testing.B) {
	for set := portable; set <= best; set++ {
		for _, s := range []struct{ m, n, k, aRow, aCol int }{
			{16, 1000, 20, 1, 16}, {16, 1000, 100, 1, 16}, {1000, 16, 20, 20, 1}, {1000, 16, 100, 100, 1},
			{1, 16, 50, 50, 1}, {128, 128, 128, 128, 1}, {256, 256, 256, 256, 1}, {256, 256, 256, 1, 256},
		} {
			b.Run(fmt.Sprintf("%s/m=%d,n=%d,k=%d,aCol=%d", names[set], s.m, s.n, s.k, s.aCol), func(b *testing.B) {
				random := rand.New(rand.NewPCG(1, 2))
				x, y, z := integers(random, s.m*s.k), integers(random, s.k*s.n), integers(random, s.m*s.n)
				for b.Loop() {
					set.gemm(s.m, s.n, s.k, x, s.aRow, s.aCol, y, s.n, z, s.n, false)
				}
				b.ReportMetric(2*float64(s.m*s.n*s.k)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}
