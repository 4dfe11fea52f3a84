package core_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/pde/pde/core"
	_ "github.com/pde/pde/internal/support/seeded"
)

// randomBands returns a banded matrix for each axis, some of whose rows are empty, and their Kronecker product.
func randomBands(random *rand.Rand, rows, cols []int) ([]*core.Band, *mat.Dense) {
	var bands []*core.Band
	product := mat.NewDense(1, 1, []float64{1})
	for k := range rows {
		dense := mat.NewDense(rows[k], cols[k], nil)
		bands = append(bands, core.NewBand(rows[k], cols[k], func(i int) (int, []float64) {
			first := i * cols[k] / rows[k]
			row := dense.RawRowView(i)[first:min(cols[k], first+random.IntN(6))]
			for j := range row {
				row[j] = random.NormFloat64()
			}
			return first, row
		}))
		next := new(mat.Dense)
		next.Kronecker(dense, product)
		product = next
	}
	return bands, product
}

func TestHostOperatorIsTheKroneckerProduct(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		shape := rapid.SliceOfN(rapid.IntRange(1, []int{70, 19, 7}[dim-1]), dim, dim)
		in, middle, out := shape.Draw(t, "in"), shape.Draw(t, "middle"), shape.Draw(t, "out")
		inner, innerDense := randomBands(random, middle, in)
		outer, outerDense := randomBands(random, middle, out)
		vector := func(n int) []float64 {
			v := make([]float64, n)
			for i := range v {
				v[i] = random.NormFloat64()
			}
			return v
		}
		points, inputs := innerDense.Dims()
		x, term := vector(inputs), core.TensorTerm{Inner: inner}
		var want mat.VecDense
		want.MulVec(innerDense, mat.NewVecDense(inputs, x))
		if rapid.Bool().Draw(t, "weighted") {
			term.Factor, term.Weights = 3, vector(points)
			floats.Mul(want.RawVector().Data, term.Weights)
			want.ScaleVec(3, &want)
		}
		if rapid.Bool().Draw(t, "outer") {
			for _, band := range outer {
				term.Outer = append(term.Outer, band.Transpose())
			}
			var back mat.VecDense
			back.MulVec(outerDense.T(), &want)
			want = back
		}
		got := vector(want.Len())
		if err := core.HostOperator([]core.TensorTerm{term, term}).Apply(x, got); err != nil {
			t.Fatal(err)
		}
		want.ScaleVec(2, &want)
		if d := floats.Distance(got, want.RawVector().Data, math.Inf(1)); !(d < 1e-10) {
			t.Fatalf("off by %g", d)
		}
	})
}
