package pursuit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

func randomNetwork(random *rand.Rand, dim, n int, sharpest float64) core.Network {
	u := core.NewNetwork(dim, n)
	for i := range n {
		u.Weights[i] = 1 + random.Float64()
		for k := range dim {
			u.Centres[k][i], u.Shapes[k][i] = random.Float64(), sharpest*(0.3+0.7*random.Float64())
		}
	}
	return u
}

func targetOf(u core.Network, cells int) *Target {
	return NewTarget(basis.Gaussian{}, core.UnitBox(u.Dim()), u, slices.Repeat([]int{cells}, u.Dim()))
}

func TestCholeskyAgreesWithGonum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, random := rapid.IntRange(1, 50).Draw(t, "n"), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		entries := make([]float64, 3*n*n+3*n)
		for i := range entries {
			entries[i] = random.NormFloat64()
		}
		var a mat.SymDense
		a.SymOuterK(1, mat.NewDense(n, 3*n+3, entries))
		s, x := symmetric{n, slices.Clone(a.RawSymmetric().Data)}, slices.Clone(entries[:n])
		if !s.factorise() {
			t.Fatal("a positive definite matrix was refused")
		}
		s.solve(x)
		var back mat.VecDense
		back.MulVec(&a, mat.NewVecDense(n, x))
		if !floats.EqualApprox(back.RawVector().Data, entries[:n], 1e-9) {
			t.Fatalf("A·x = %v, want %v", back.RawVector().Data, entries[:n])
		}
	})
	if (symmetric{2, []float64{1, 2, 0, 1}}).factorise() {
		t.Error("an indefinite matrix was factorised")
	}
}

func TestColumnsAgreeWithFiniteDifferences(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		random := rand.New(rand.NewPCG(1, uint64(dim)))
		target := targetOf(randomNetwork(random, dim, 2, 4), 8)
		m := target.newModel(core.Accuracy{U: 1e-12, Grad: 1e-11})
		m.random = random
		target.adopt(m, randomNetwork(random, dim, 2, 4))
		atoms, table := m.atoms[1:], &m.patch.table
		var columns [][]float64
		for group := range 1 + 2*dim {
			for _, a := range atoms {
				f := m.residual.copyInto(nil)
				for _, part := range f {
					clear(part)
				}
				for _, h := range []float64{1e-5, -1e-5} {
					b, weight := a, 1/(2*h)
					switch k := (group - 1) / 2; {
					case group == 0:
						weight = 0.5
					case group%2 == 1:
						b.centre[k] += h / a.shape[k]
					default:
						b.shape[k] *= math.Exp(h)
					}
					table.fill(m.whole, []atom{b}, 1)
					table.add(f, 1, []float64{weight})
				}
				columns = append(columns, slices.Concat(f...))
			}
		}
		table.fill(m.whole, atoms, allKinds)
		gram, products, residual := table.gram(symmetric{}), table.correlate(m.residual), slices.Concat(m.residual...)
		for i, column := range columns {
			if want := floats.Dot(column, residual); math.Abs(products[i]-want) > 1e-7 {
				t.Errorf("%dD: column %d times the residual is %g, want %g", dim, i, products[i], want)
			}
			for j := i; j < len(columns); j++ {
				if want := floats.Dot(column, columns[j]); math.Abs(*gram.at(i, j)-want) > 1e-7 {
					t.Errorf("%dD: columns %d and %d give %g, want %g", dim, i, j, *gram.at(i, j), want)
				}
			}
		}
	}
}

func TestFindsPlantedRBFs(t *testing.T) {
	for dim := 1; dim <= core.MaxDim; dim++ {
		random := rand.New(rand.NewPCG(2, uint64(dim)))
		u := randomNetwork(random, dim, 3, 9)
		u.Offset = 2e7
		fit, err := targetOf(u, 16).Approximate(t.Context(), Request{Limits: core.Accuracy{U: 1e-4}, Fewer: 100, Effort: 1, Random: random})
		if err != nil || fit == nil {
			t.Fatalf("%dD: fit %v, error %v", dim, fit, err)
		}
		points := core.Points(randomNetwork(random, dim, 500, 1).Centres)
		worst := floats.Distance(fit.Network.At(basis.Gaussian{}, points)[0], u.At(basis.Gaussian{}, points)[0], math.Inf(1))
		// The search is local, and on a line the planted RBFs overlap too much to be told apart.
		if most := [...]int{6, 3, 3}[dim-1]; fit.Network.Len() > most || worst > 1e-3 {
			t.Errorf("%dD: %d RBFs, off by %g", dim, fit.Network.Len(), worst)
		}
	}
}

func TestManyBlocksAndAnEarlyEnd(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	u := randomNetwork(random, 1, 2000, 600)
	target, limits := targetOf(u, 1000), core.Accuracy{U: 1e-3}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fit, err := target.Approximate(ctx, Request{Limits: limits, Fewer: u.Len(), Effort: 100, Random: random, Observe: func(rbfs int, e float64) {
		if e <= limits.U && rbfs < 600 {
			cancel()
		}
	}})
	if err != nil || fit == nil || ctx.Err() == nil {
		t.Fatalf("fit %v, error %v, context %v", fit, err, ctx.Err())
	}
	points := core.Points(randomNetwork(random, 1, 20000, 1).Centres)
	distance := floats.Distance(fit.Network.At(basis.Gaussian{}, points)[0], u.At(basis.Gaussian{}, points)[0], 2)
	if e := distance / math.Sqrt(20000) / target.variation; math.Abs(e/fit.Errors.U-1) > 0.1 || fit.Errors.U > limits.U {
		t.Errorf("the error is %g, and was reported as %g", e, fit.Errors.U)
	}
	if fit, err := target.Approximate(t.Context(), Request{Limits: limits, Fewer: 10, Effort: 1, Random: random}); fit != nil || err != nil {
		t.Errorf("with too few RBFs: fit %v, error %v", fit, err)
	}
}
