package cut

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/pde/pde/core"
)

// patch is the zero set of a polynomial that has been fitted to points of the unit box.
type patch struct {
	centre vec
	radius float64
	axes   [core.MaxDim]vec // orthonormal; the polynomial reads the offset from the centre along them, over the radius
	p      poly
	degree int // in all axes together
}

// newPatch returns one whose ball holds some points. It has no polynomial yet.
func newPatch(points []vec) *patch {
	f := &patch{axes: [core.MaxDim]vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, radius: exactly}
	for _, x := range points {
		f.centre = plus(f.centre, 1/float64(len(points)), x)
	}
	for _, x := range points {
		f.radius = max(f.radius, norm(plus(x, -1, f.centre)))
	}
	return f
}

func (f *patch) local(x vec) vec {
	offset := plus(x, -1, f.centre)
	return vec{dot(f.axes[0], offset) / f.radius, dot(f.axes[1], offset) / f.radius, dot(f.axes[2], offset) / f.radius}
}

func (f *patch) at(x vec) float64 { return f.p.at(f.local(x)) }

// noise is the change of the value over the distance to which bisection knows a point.
func (f *patch) noise() float64 { return 1e-14 * f.p.swing() / f.radius }

func (f *patch) distance(x vec) float64 {
	return f.radius * math.Abs(f.at(x)) / norm(f.p.gradient(f.local(x)))
}

func (f *patch) misfit(points []vec) (farthest float64) {
	for _, x := range points {
		farthest = max(farthest, f.distance(x))
	}
	return farthest
}

// powersUpTo lists the monomials in the first so many axes.
func powersUpTo(degree, axes int) (list []place) {
	bounds := place{1, 1, 1}
	for k := range axes {
		bounds[k] = degree + 1
	}
	for all, i := (&grid{shape: bounds}), 0; i < all.pieces(); i++ {
		m := all.place(i)
		if m[0]+m[1]+m[2] <= degree {
			list = append(list, m)
		}
	}
	return list
}

// set makes the polynomial of some monomials and their coefficients.
func (f *patch) set(powers []place, coefficients []float64) {
	f.p, f.degree = poly{terms: place{1, 1, 1}}, 0
	for _, m := range powers {
		f.p.terms = place{max(f.p.terms[0], m[0]+1), max(f.p.terms[1], m[1]+1), max(f.p.terms[2], m[2]+1)}
		f.degree = max(f.degree, m[0]+m[1]+m[2])
	}
	all := grid{shape: f.p.terms}
	f.p.c = make([]float64, all.pieces())
	for i, m := range powers {
		f.p.c[all.index(m)] = coefficients[i]
	}
}

// design returns the monomials at some points, a row each.
func (f *patch) design(points []vec, powers []place) *mat.Dense {
	rows := mat.NewDense(len(points), len(powers), nil)
	for i, x := range points {
		y := f.local(x)
		for j, m := range powers {
			monomial := 1.0
			for k, power := range m {
				for range power {
					monomial *= y[k]
				}
			}
			rows.Set(i, j, monomial)
		}
	}
	return rows
}

// thinned returns few enough points for a quick fit.
func thinned(points []vec) (few []vec) {
	const enough = 120
	for i := 0; i < len(points); i += 1 + len(points)/enough {
		few = append(few, points[i])
	}
	return few
}

// singularVectors returns the right ones as columns, by falling singular value, or nil.
func singularVectors(rows *mat.Dense) *mat.Dense {
	var svd mat.SVD
	var vectors mat.Dense
	if !svd.Factorize(rows, mat.SVDFullV) {
		return nil
	}
	svd.VTo(&vectors)
	return &vectors
}

// fitImplicit returns the polynomial of a degree and of norm 1 that is least on some points, or nil.
func fitImplicit(points []vec, degree, dim int) *patch {
	f, powers := newPatch(points), powersUpTo(degree, dim)
	vectors := singularVectors(f.design(thinned(points), powers))
	if vectors == nil {
		return nil
	}
	f.set(powers, mat.Col(nil, len(powers)-1, vectors))
	return f
}

// highestHeight is the degree of a fitted height function, by dimension.
var highestHeight = [core.MaxDim + 1]int{2: 8, 3: 6}

// fitHeight returns the height of some points over their plane, as a polynomial, and the distance by which it misses them. It
// is nil if they are too few.
func fitHeight(points []vec, dim int) (best *patch, distance float64) {
	const worthADegree = 2 // the factor by which the misfit must fall; at a corner higher degrees only wiggle
	few := thinned(points)
	if len(few) < pointsATerm*dim {
		return nil, 0
	}
	f := newPatch(points)
	vectors := singularVectors(f.design(few, []place{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}[:dim]))
	if vectors == nil {
		return nil, 0
	}
	for k := range dim {
		copy(f.axes[k][:], mat.Col(nil, k, vectors))
	}
	var height place
	height[dim-1], distance = 1, math.Inf(1)
	for degree := 1; degree <= highestHeight[dim]; degree += 2 - degree%2 {
		powers := powersUpTo(degree, dim-1)
		var c mat.Dense
		if 2*len(few) < 3*len(powers) || c.Solve(f.design(few, powers), f.design(few, []place{height})) != nil {
			break
		}
		fit := *f
		fit.set(append(powers, height), append(mat.Col(nil, 0, &c), -1))
		misfit := fit.misfit(points)
		if worthADegree*misfit < distance {
			best, distance = &fit, misfit
		}
	}
	return best, distance
}
