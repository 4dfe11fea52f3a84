package galerkin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg"
	"github.com/pde/pde/internal/linalg/simd"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/machine"
)

// twoLevels is the preconditioner for a smooth a:
//
//	z = σ·(⊗(M_k + β_k·K_k)⁻¹)·σ·r + P·cycle(Pᵀr).
//
// The first term serves the short waves. They see only the local a, which is 1/σ², and among them the product along the
// axes of the finite-difference mass M and stiffness K is about as stiff as the Laplacian. The second term serves the long
// waves, by multigrid on a coarser grid, from which P interpolates. It takes a fifth more iterations than multigrid on the nodes
// themselves, but in 3D a sixth of the memory and of the time to set up.
type twoLevels struct {
	scale                        []float32 // σ
	smooth, restrict, prolong    core.Operator
	coarse                       cycler
	coarseResidual, coarseResult []float64
}

// Tuned for the fewest iterations on the examples. A quarter more or less costs one in ten.
const (
	coarsening = 2    // of the most strongly coupled axis
	smoothing  = 0.16 // β, in cells²
	shortShare = 0.22 // the first term's factor, in cells²: about the inverse square of a short wave's number
)

// couplings returns how strongly each axis couples the neighbouring nodes of a lattice, for a typical a and relative to the strongest.
func (l Lattices) couplings(cells []int) (shares []float64, strongest float64) {
	e := l.Equation
	for k, n := range cells {
		shares = append(shares, e.Units.A[k]*math.Pow(float64(n)/e.Domain.Length(k), 2))
	}
	strongest = slices.Max(shares)
	floats.Scale(1/strongest, shares)
	return shares, strongest
}

// coarseCells coarsens each axis until it couples as weakly as the strongest then does.
func (l Lattices) coarseCells(cells []int) (coarse []int) {
	const fewest = 4
	shares, _ := l.couplings(cells)
	for k, n := range cells {
		coarse = append(coarse, min(n, max(fewest, int(math.Round(float64(n)/(coarsening*math.Sqrt(shares[k])))))))
	}
	return coarse
}

// newTwoLevels also returns the contrast of a's local means.
func (r *latticeForm) newTwoLevels(a samples, lower lowerOrder) (t *twoLevels, contrast float64) {
	coarse := r.nodesAlone(r.lattices.coarseCells(r.cells))
	atNodes := r.meansAtNodes(r.rules)
	toCoarse := r.eachAxis(func(k int, _ space.Axis) *core.Band { return r.nodeMeans(k, coarse.nodes[k].Points, coarse.cells[k]) })
	shares, strongest := r.lattices.couplings(r.cells)
	leading := floats.MaxIdx(shares)
	t = &twoLevels{scale: machine.Large[float32](r.nodes.Grid().Len())}
	var local []float64
	var links [][]float64
	for k := range r.cells {
		if k == 0 || len(r.A) > 1 {
			local = a.means(atNodes, k)
		}
		if k == leading {
			linalg.InChunks(len(local), func(lo, hi int) {
				for i := lo; i < hi; i++ {
					t.scale[i] = float32(math.Sqrt(r.Units.A[k] / local[i]))
				}
			})
		}
		links = append(links, r.times(replaced(toCoarse, k, r.nodeMeans(k, coarse.links(k).Points, coarse.cells[k])), local))
		contrast = max(contrast, simd.Max(links[k])/floats.Min(links[k]))
	}
	t.coarse = coarse.multigrid(links, coarse.reactionAtNodes(lower))
	smoothers := r.eachAxis(func(k int, _ space.Axis) *core.Band {
		if k == 0 {
			return r.smoother(k, smoothing*shares[k], shortShare*r.Units.Stiffness/strongest)
		}
		return r.smoother(k, smoothing*shares[k], 1)
	})
	interpolation := r.eachAxis(func(k int, _ space.Axis) *core.Band { return r.fromCoarse(k, coarse.nodes[k].Points) })
	t.smooth, t.prolong = r.operator(core.TensorTerm{Inner: smoothers}), r.operator(core.TensorTerm{Inner: interpolation})
	t.restrict = r.operator(core.TensorTerm{Inner: transposed(interpolation)})
	t.coarseResidual, t.coarseResult = machine.LargeFloats(len(links[0])), machine.LargeFloats(len(links[0]))
	return t, contrast
}

// nodeMeans maps values at the nodes of an axis to their means within a coarse cell of some centres.
func (v *onLattice) nodeMeans(axis int, centres []float64, cells int) *core.Band {
	return v.nodes[axis].PlainMeans(centres, 1/float64(cells))
}

// isFixed reports whether a node of an axis lies on a Dirichlet face.
func (v *onLattice) isFixed(axis, node int) bool {
	return node == 0 && v.Boundary[2*axis].Kind == core.Dirichlet ||
		node == len(v.nodes[axis].Points)-1 && v.Boundary[2*axis+1].Kind == core.Dirichlet
}

// smoother returns factor·(M + βK)⁻¹ on the free nodes of an axis, cut to the entries that matter.
func (v *onLattice) smoother(axis int, beta, factor float64) *core.Band {
	const halfWidth = 3 // the entries fall ninefold from one to the next
	nodes, links := v.nodes[axis], v.links(axis).Weights
	size := len(nodes.Points)
	beta /= float64(v.cells[axis]) * float64(v.cells[axis])
	matrix := mat.NewSymBandDense(size, 1, nil)
	for i := range size {
		diagonal := nodes.Weights[i] + beta*links[i]
		if i > 0 {
			diagonal += beta * links[i-1]
		}
		matrix.SetSymBand(i, i, diagonal)
		if i+1 < size && !v.isFixed(axis, i) && !v.isFixed(axis, i+1) {
			matrix.SetSymBand(i, i+1, -beta*links[i])
		}
	}
	inverse := tridiagonalInverse(matrix)
	row := make([]float64, 2*halfWidth+1)
	return core.NewBand(size, size, func(i int) (int, []float64) {
		if v.isFixed(axis, i) {
			return 0, nil
		}
		lo, hi := max(0, i-halfWidth), min(size, i+halfWidth+1)
		for j := lo; j < hi; j++ {
			row[j-lo] = factor * inverse(min(i, j), max(i, j))
		}
		return lo, row[:hi-lo]
	})
}

// tridiagonalInverse returns the entries i ≤ j of a matrix's inverse, from the pivots of its elimination from either end.
func tridiagonalInverse(m *mat.SymBandDense) func(i, j int) float64 {
	n := m.SymmetricDim()
	down, up := make([]float64, n), make([]float64, n)
	down[0], up[n-1] = m.At(0, 0), m.At(n-1, n-1)
	for i, j := 1, n-2; i < n; i, j = i+1, j-1 {
		down[i] = m.At(i, i) - m.At(i-1, i)*m.At(i-1, i)/down[i-1]
		up[j] = m.At(j, j) - m.At(j, j+1)*m.At(j, j+1)/up[j+1]
	}
	return func(i, j int) float64 {
		entry := 1 / (down[j] + up[j] - m.At(j, j))
		for k := i; k < j; k++ {
			entry *= -m.At(k, k+1) / down[k]
		}
		return entry
	}
}

// fromCoarse interpolates linearly from some points to the free nodes of an axis.
func (v *onLattice) fromCoarse(axis int, coarse []float64) *core.Band {
	nodes := v.nodes[axis].Points
	return core.NewBand(len(nodes), len(coarse), func(i int) (int, []float64) {
		if v.isFixed(axis, i) {
			return 0, nil
		}
		above, _ := slices.BinarySearch(coarse, nodes[i])
		above = max(above, 1)
		t := (nodes[i] - coarse[above-1]) / (coarse[above] - coarse[above-1])
		return above - 1, []float64{1 - t, t}
	})
}

// precondition overwrites room.
func (t *twoLevels) precondition(r, z, room []float64) error {
	linalg.InChunks(len(r), func(lo, hi int) {
		scale, r, room := t.scale[lo:hi], r[lo:hi], room[lo:hi]
		for i, sigma := range scale {
			room[i] = float64(sigma) * r[i]
		}
	})
	if err := t.smooth.Apply(room, z); err != nil {
		return err
	}
	if err := t.restrict.Apply(r, t.coarseResidual); err != nil {
		return err
	}
	t.coarse.Cycle(t.coarseResidual, t.coarseResult)
	if err := t.prolong.Apply(t.coarseResult, room); err != nil {
		return err
	}
	linalg.InChunks(len(r), func(lo, hi int) {
		scale, z, long := t.scale[lo:hi], z[lo:hi], room[lo:hi]
		for i, sigma := range scale {
			z[i] = float64(sigma)*z[i] + long[i]
		}
	})
	return nil
}

func (t *twoLevels) close() error { return closeAll(t.smooth, t.restrict, t.prolong) }
