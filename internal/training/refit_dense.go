package training

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/simd"
)

// fitDensely returns the best weights, from the normal equations. RBFs are nearly dependent, so a ridge, as small as
// lets Cholesky's method succeed, keeps the weights from growing.
func fitDensely(ctx context.Context, basis core.Basis, loss core.Loss, networks []core.Network) ([]float64, error) {
	n := countRBFs(networks)
	gram, err := augmentedGram(ctx, basis, loss, networks)
	if err != nil || n == 0 {
		return nil, err
	}
	floor := 1e-200 // for networks that reach no point
	for i := range n {
		floor += 1e-6 * gram.At(i, i) / float64(n)
	}
	for ridge := 1e-13; ridge < 1 && ctx.Err() == nil; ridge *= 100 {
		normal := mat.NewSymDense(n, nil)
		normal.CopySym(gram)
		load := mat.NewVecDense(n, nil)
		for i := range n {
			normal.SetSym(i, i, gram.At(i, i)+ridge*(gram.At(i, i)+floor))
			load.SetVec(i, gram.At(i, n))
		}
		var cholesky mat.Cholesky
		if !cholesky.Factorize(normal) {
			continue
		}
		var w mat.VecDense
		_ = cholesky.SolveVecTo(&w, load) // it can only warn of the conditioning, which is expected
		return w.RawVector().Data, nil
	}
	return nil, errors.Join(ctx.Err(), errors.New("the least-squares fit failed: its normal equations are singular or not finite"))
}

// augmentedGram returns [A b]ᵀ[A b], where the loss is ‖Aw − b‖².
func augmentedGram(ctx context.Context, basis core.Basis, loss core.Loss, networks []core.Network) (*mat.SymDense, error) {
	const batch, tile = 128, 96
	size := countRBFs(networks) + 1
	gram := mat.NewSymDense(size, nil)
	var sums []float64
	for _, set := range loss {
		for lo := 0; lo < set.Points.Len(); lo += batch {
			if err := ctx.Err(); err != nil {
				return gram, err
			}
			hi := min(lo+batch, set.Points.Len())
			jets := rbfJets(basis, networks, set.Points.Slice(lo, hi))
			for _, r := range set.Residuals {
				columns, rows := designRows(r, jets, lo, hi, size-1, math.Sqrt(r.Penalty/float64(set.Points.Len())))
				m := len(columns)
				for top := 0; top < m; top += tile {
					height, width := min(tile, m-top), m-top
					sums = append(sums[:0], make([]float64, height*width)...)
					simd.Gemm(height, width, hi-lo, rows[top:], 1, m, rows[top:], m, sums, width, false)
					for i := range height {
						row := gram.RawSymmetric().Data[columns[top+i]*size:]
						for j := i; j < width; j++ {
							row[columns[top+j]] += sums[i*width+j]
						}
					}
				}
			}
		}
	}
	return gram, nil
}

// rbfJet is one RBF of weight 1 at a batch of points.
type rbfJet struct {
	network, column int
	jet             core.Jet
}

// rbfJets lists the RBFs that reach some points.
func rbfJets(basis core.Basis, networks []core.Network, x core.Points) []rbfJet {
	limit := math.Inf(1)
	if local, ok := basis.(core.LocalBasis); ok {
		limit = math.Pow(local.Cutoff(1e-14), 2)
	}
	var jets []rbfJet
	column, scratch := -1, core.NewPoints(3, x.Len())
	s, d1, d2 := scratch[0], scratch[1], scratch[2]
	for network, n := range networks {
		for i := range n.Weights {
			column++
			clear(s)
			for k := range x {
				for j, x := range x[k] {
					t := n.Shapes[k][i] * (x - n.Centres[k][i])
					s[j] += t * t
				}
			}
			if floats.Min(s) > limit {
				continue
			}
			jet := core.Jet(core.NewPoints(1+len(x), x.Len()))
			basis.Profile(s, jet[0], d1, d2)
			for k := range x {
				for j, x := range x[k] {
					jet[1+k][j] = 2 * n.Shapes[k][i] * n.Shapes[k][i] * (x - n.Centres[k][i]) * d1[j]
				}
			}
			jets = append(jets, rbfJet{network, column, jet})
		}
	}
	return jets
}

// designRows returns a residual's rows of [A b] at the points lo to hi − 1, in those columns that are not zero.
func designRows(r core.Residual, jets []rbfJet, lo, hi, targetColumn int, weight float64) (columns []int, rows []float64) {
	var used []rbfJet
	for _, rbf := range jets {
		for _, term := range r.Terms {
			if term.Unknown == rbf.network {
				used, columns = append(used, rbf), append(columns, rbf.column)
				break
			}
		}
	}
	columns = append(columns, targetColumn)
	rows = make([]float64, (hi-lo)*len(columns))
	for _, term := range r.Terms {
		for c, rbf := range used {
			if rbf.network != term.Unknown {
				continue
			}
			for j, v := range rbf.jet[term.Derivative] {
				rows[j*len(columns)+c] += weight * term.Coefficient(lo+j) * v
			}
		}
	}
	if r.Target != nil {
		for j, target := range r.Target[lo:hi] {
			rows[(j+1)*len(columns)-1] = weight * target
		}
	}
	return columns, rows
}
