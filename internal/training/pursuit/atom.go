package pursuit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/lattice"
)

// atom is weight·Π_k exp(−(shape_k·(x_k − centre_k))²). An axis that the problem lacks has shape 0, and so has
// every axis of the atom that stands for the offset.
type atom struct {
	weight        float64
	centre, shape [core.MaxDim]float64
	damping       float64 // Marquardt's λ, as its last step left it
}

const firstDamping = 1e-3

func (a atom) isOffset() bool { return a.shape[0] == 0 }

// axis is a quadrature rule. Samples are kept times the roots of its weights, so that integrals are plain sums.
type axis struct {
	points, roots []float64
	sharpest      float64 // the largest shape that the points resolve
	reach         float64 // a factor is cut off where shape·|x − centre| passes this
	slope         float64 // what the derivative along this axis counts for, beside the value
}

// absent stands for an axis that the problem lacks.
var absent = axis{points: []float64{0}, roots: []float64{1}, reach: 1}

// rule integrates the squares of what a lattice of so many cells can represent. It leaves out the points at the
// ends whose weights are negligible.
func rule(cells int) space.Rule {
	r := lattice.Axis(cells).Quadrature()
	skip := slices.IndexFunc(r.Weights, func(w float64) bool { return w*float64(cells) > 1e-4 })
	r.Points, r.Weights = r.Points[skip:len(r.Points)-skip], r.Weights[skip:len(r.Weights)-skip]
	floats.Scale(1/floats.Sum(r.Weights), r.Weights)
	return r
}

func newAxis(cells int) axis {
	r := rule(cells)
	for i, w := range r.Weights {
		r.Weights[i] = math.Sqrt(w)
	}
	return axis{points: r.Points, roots: r.Weights, sharpest: 1.1 * float64(cells)}
}

// window returns the points lo to hi − 1 that a factor reaches.
func (x *axis) window(centre, shape float64) (lo, hi int) {
	lo, _ = slices.BinarySearch(x.points, centre-x.reach/shape)
	hi, _ = slices.BinarySearch(x.points, centre+x.reach/shape)
	return lo, hi
}

// confine keeps a factor resolved, and near enough to the box to matter.
func (x *axis) confine(centre, shape float64) (float64, float64) {
	const flattest, farthest = 0.02, 2
	shape = min(max(shape, flattest), x.sharpest)
	return min(max(centre, -farthest/shape), 1+farthest/shape), shape
}

// A factor comes in three kinds: itself, and its derivatives by shape·centre and by log shape.
const (
	plain = iota
	byCentre
	byShape
	allKinds
)

// sample writes a factor's first kinds, stride apart, for the points from first on. The slopes may be nil.
func (x *axis) sample(centre, shape float64, first, kinds, stride int, values, slopes []float64) {
	lo, hi := x.window(centre, shape)
	for i := lo; i < hi; i++ {
		t, j := shape*(x.points[i]-centre), i-first
		e := x.roots[i] * math.Exp(-t*t)
		values[j] = e
		if kinds > 1 {
			values[j+stride], values[j+2*stride] = 2*t*e, -2*t*t*e
		}
		if slopes == nil {
			continue
		}
		e *= x.slope * shape
		slopes[j] = -2 * t * e
		if kinds > 1 {
			slopes[j+stride], slopes[j+2*stride] = (2-4*t*t)*e, 4*t*(t*t-1)*e
		}
	}
}

// box is the points lo[k] to hi[k] − 1 of each axis.
type box struct{ lo, hi [core.MaxDim]int }

func (b box) side(k int) int { return b.hi[k] - b.lo[k] }
func (b box) size() int      { return b.side(0) * b.side(1) * b.side(2) }

func (b box) union(other box) box {
	for k := range b.lo {
		b.lo[k], b.hi[k] = min(b.lo[k], other.lo[k]), max(b.hi[k], other.hi[k])
	}
	return b
}

// lines calls visit with the place of each of b's lines along x, in an array over b and in one over outer.
func (b box) lines(outer box, visit func(inner, outer int)) {
	at := 0
	for z := b.lo[2]; z < b.hi[2]; z++ {
		for y := b.lo[1]; y < b.hi[1]; y++ {
			visit(at, ((z-outer.lo[2])*outer.side(1)+y-outer.lo[1])*outer.side(0)+b.lo[0]-outer.lo[0])
			at += b.side(0)
		}
	}
}

// field holds samples over a box: the value, then the derivative along each axis if the gradient counts.
type field [][]float64

func (f field) energy() (sum float64) {
	for _, part := range f {
		sum += floats.Dot(part, part)
	}
	return sum
}

// copyInto returns a copy of f, in the memory of spare if that is large enough.
func (f field) copyInto(spare field) field {
	spare = slices.Grow(spare[:0], len(f))[:len(f)]
	for d, part := range f {
		spare[d] = append(spare[d][:0], part...)
	}
	return spare
}

// resized returns n values of any content, in the memory of spare if that is large enough.
func resized(spare []float64, n int) []float64 { return slices.Grow(spare[:0], n)[:n] }
