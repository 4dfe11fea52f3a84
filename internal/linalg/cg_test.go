package linalg

import (
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// diagonal solves diag(d)·x = 1.
func diagonal(t *testing.T, d []float64, dot func(a, b []float64) float64) (x []float64, iterations int) {
	x, residual := make([]float64, len(d)), make([]float64, len(d))
	floats.AddConst(1, residual)
	iterations, err := ConjugateGradients{
		Apply:        func(x, y []float64) error { floats.MulTo(y, d, x); return nil },
		Precondition: func(r, z []float64) error { copy(z, r); return nil },
		Dot:          dot, MostIterations: 100, SmallResidual: func(product float64) bool { return product < 1e-24 },
	}.Solve(t.Context(), x, residual)
	if err != nil {
		t.Error(err)
	}
	return x, iterations
}

// Two solves that add up their inner products are one solve of both halves. It takes a step for each distinct eigenvalue.
func TestAnInnerProductCanJoinSolves(t *testing.T) {
	halves := [2][]float64{{1, 2, 2}, {2, 5, 7}}
	mail := [2]chan float64{make(chan float64, 1), make(chan float64, 1)}
	var ranks sync.WaitGroup
	for rank, d := range halves {
		ranks.Go(func() {
			x, iterations := diagonal(t, d, func(a, b []float64) float64 {
				mail[1-rank] <- Dot(a, b)
				return Dot(a, b) + <-mail[rank]
			})
			for i := range x {
				if math.Abs(x[i]*d[i]-1) > 1e-12 || iterations != 4 {
					t.Errorf("rank %d: %v after %d iterations", rank, x, iterations)
				}
			}
		})
	}
	ranks.Wait()
}
