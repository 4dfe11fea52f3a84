package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/internal/linalg/simd"
	_ "github.com/pde/pde/internal/support/seeded"
)

func normals(n int) []float64 {
	random, values := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

// gram returns BᵀB for a matrix B of n columns.
func gram(n int, b []float64) []float64 {
	a := make([]float64, n*n)
	simd.Gemm(n, n, len(b)/n, b, 1, n, b, n, a, n, false)
	return a
}

func TestSolves(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, columns := rapid.IntRange(1, 90).Draw(t, "n"), rapid.IntRange(0, 140).Draw(t, "columns")
		a, want, got := gram(n, normals(3*n*n)), normals(n*columns), make([]float64, n*columns)
		simd.Gemm(n, columns, n, a, n, 1, want, columns, got, columns, false)
		Cholesky(n, a)
		ForwardSolve(n, a, columns, got)
		BackSolve(n, a, columns, got)
		for i := range want {
			if !(math.Abs(got[i]-want[i]) < 1e-11) {
				t.Fatalf("entry %d is %g, not %g", i, got[i], want[i])
			}
		}
	})
}

// sliver returns the values of products of Lagrange's polynomials on the unit cube, at points in a corner of it.
func sliver(degree int, size float64) (n int, values []float64) {
	m, random := degree+1, rand.New(rand.NewPCG(1, 2))
	node := func(i int) float64 { return (1 - math.Cos(math.Pi*float64(i)/float64(degree))) / 2 }
	n = m * m * m
	for range 2 * n {
		x := [3]float64{size * random.Float64(), size * random.Float64(), size * random.Float64()}
		for i := range n {
			product := 1.0
			for k, own := range [3]int{i % m, i / m % m, i / m / m} {
				for other := range m {
					if other != own {
						product *= (x[k] - node(other)) / (node(own) - node(other))
					}
				}
			}
			values = append(values, product)
		}
	}
	return n, values
}

// With A = BᵀB, the eigenvalues of (LLᵀ)⁻¹A are the squared singular values of L⁻¹Bᵀ. None should be far above 1.
func TestNearlySingularMatricesAreNotAmplified(t *testing.T) {
	for _, degree := range []int{2, 4, 6} {
		for _, size := range []float64{0.3, 0.1, 1e-8} {
			n, b := sliver(degree, size)
			l, transposed := gram(n, b), make([]float64, len(b))
			Cholesky(n, l)
			for i, v := range b {
				transposed[i%n*2*n+i/n] = v
			}
			ForwardSolve(n, l, 2*n, transposed)
			if largest := largestEigenvalue(2*n, gram(2*n, transposed)); !(0.99 < largest && largest < 1.1) {
				t.Errorf("degree %d, size %g: the largest eigenvalue is %g", degree, size, largest)
			}
		}
	}
}

func largestEigenvalue(n int, a []float64) (norm float64) {
	x, y := normals(n), make([]float64, n)
	for range 20 {
		simd.Gemm(1, n, n, x, 0, 1, a, n, y, 0, false)
		norm = math.Sqrt(gram(1, y)[0])
		for i := range x {
			x[i] = y[i] / norm
		}
	}
	return norm
}

func TestBadPivotsAreReplaced(t *testing.T) {
	a := []float64{0, 0, 0, 0, 1, 3, 0, 3, 4}
	Cholesky(3, a)
	if a[0] != 1 || math.Abs(a[8]-2) > 1e-12 {
		t.Errorf("L is %v", a)
	}
}

func BenchmarkCholesky(b *testing.B) {
	for _, n := range []int{49, 125, 343, 729} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a := gram(n, normals(2*n*n))
			l := slices.Clone(a)
			for b.Loop() {
				copy(l, a)
				Cholesky(n, l)
			}
		})
	}
}
