package cpu

import (
	"slices"

	"github.com/pde/pde/core"
)

//go:generate go run -C _asm . -pkg cpu -out ../avx2_amd64.s -stubs ../avx2_amd64.go
//go:generate go run -C _asm . -avx512 -pkg cpu -out ../avx512_amd64.s -stubs ../avx512_amd64.go

// kernels is the inner loops in one instruction set. They take whole tiles and groups, and check no bounds.
type kernels struct {
	mulAdd     func(sum, a, b []float32, factor float32) // sum += factor·a·b
	add        func(sum, a []float32)
	sumSquares func(a []float32) float32
	bound      func(x, boxes []float32) // sets each tile's box along one axis
	cull       [core.MaxDim]cullFunc
	update     [core.MaxDim]updateFunc
	passes     map[variant]passes
}

type namedKernels struct {
	name string
	*kernels
}

// cullFunc lists the RBFs for which s ≤ reach somewhere in a box whose bit is set in used, and returns their
// number. It keeps those that hold a NaN, so that the loss shows it.
type cullFunc func(hits []hit, rbfs, boxes []float32, used uint32, reach float32) int

// updateFunc applies a [rule].
type updateFunc func(rbfs, gradient, first, second, rule []float32)

// variant selects passes.
type variant struct {
	kernel core.Kernel
	dim    int
	axes   int // a bit for each derivative that is needed
}

// passes holds the sums over pairs of an RBF and a point. x, jet and adjoint have a row for each component.
type passes struct {
	forward  func(hits []hit, rbfs, x, jet []float32)
	backward func(hits []hit, rbfs, x, adjoint, gradient []float32)
}

// passesFor returns generated passes if there are any for the basis, and otherwise passes for one thread's use
// that call its Profile.
func (k *kernels) passesFor(basis core.Basis, dim, axes int) passes {
	if known, ok := basis.(core.KernelBasis); ok {
		for _, axes := range []int{axes, 1<<dim - 1} {
			if p, ok := k.passes[variant{known.Kernel(), dim, axes}]; ok {
				return p
			}
		}
	}
	p := &profilePasses{basis: basis, dim: dim, axes: axes}
	return passes{p.forward, p.backward}
}

// portable is the kernels in plain Go.
var portable = kernels{
	mulAdd: func(sum, a, b []float32, factor float32) {
		for i := range sum {
			sum[i] += factor * a[i] * b[i]
		}
	},
	add: func(sum, a []float32) {
		for i := range sum {
			sum[i] += a[i]
		}
	},
	sumSquares: func(a []float32) float32 {
		sum := 0.0
		for _, v := range a {
			sum += float64(v) * float64(v)
		}
		return float32(sum)
	},
	bound: func(x, boxes []float32) {
		for i := range len(x) / lanes {
			tile := x[i*lanes : (i+1)*lanes]
			boxes[i], boxes[boxHigh+i] = slices.Min(tile), slices.Max(tile)
		}
	},
	cull:   [...]cullFunc{portableCull(1), portableCull(2), portableCull(3)},
	update: [...]updateFunc{portableUpdate(1), portableUpdate(2), portableUpdate(3)},
}

func portableCull(dim int) cullFunc {
	return func(hits []hit, rbfs, boxes []float32, used uint32, reach float32) int {
		misses := func(rbf []float32, low, high int) bool {
			s := 0 * rbf[0] // NaN unless the weight is finite
			for k := range dim {
				c := rbf[centreAt(k)]
				t := rbf[shapeAt(dim, k)] * max(boxes[k*boxAxis+low]-c, c-boxes[k*boxAxis+high], 0)
				s += t * t
			}
			return s > reach
		}
		count, p := 0, packing{dim: dim}
		for i := range len(rbfs) / p.groupLen() * lanes {
			rbf := rbfs[p.offset(i):]
			if misses(rbf, boxHull, boxHull+1) {
				continue
			}
			tiles := used
			for tile := 0; used>>tile != 0; tile++ {
				if misses(rbf, tile, boxHigh+tile) {
					tiles &^= 1 << tile
				}
			}
			if tiles != 0 {
				hits[count] = hit(tiles)<<32 | hit(p.offset(i))
				count++
			}
		}
		return count
	}
}
