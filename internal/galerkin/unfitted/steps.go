package unfitted

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space/cut"
)

// heldPoint is a point at which Dirichlet data are imposed.
type heldPoint struct {
	boundary  int
	x, normal []float64
	g         float64
}

func (t *facet) heldPoint(q int) heldPoint {
	return heldPoint{t.boundary[q], t.points.Point(q), t.Normals.Point(q), at(t.g, q)}
}

const (
	// leastGap of the scaled u, between the data on tiny fragments, may be a jump.
	leastGap = 1e-3
	// Normals with a cosine below facing belong to the two sides of a wall.
	facing = -0.9
)

// dirichletSteps finds jumps in the Dirichlet data, within a boundary or where two meet. The grid is graded towards such a place, so
// it shows as two different values on one tiny fragment, or on two in contact.
func (f *form) dirichletSteps() (steps equation.Steps, err error) {
	const tiny = 1e-4
	steps.AtCorner = make([]bool, len(f.boundaries))
	held := map[int32][]heldPoint{}
	f.eachFacet(func(t *facet) {
		width, narrow := f.widths(t.Fragment), 0
		for k := range f.Dim() {
			if width[k] < tiny*f.Domain.Length(k) {
				narrow++
			}
		}
		for q, index := range t.boundary {
			known := slices.ContainsFunc(held[int32(t.Fragment)], func(p heldPoint) bool {
				return p.boundary == index && math.Abs(p.g-at(t.g, q)) < leastGap
			})
			if narrow >= 2 && !known && f.boundaries[index].Kind == core.Dirichlet {
				held[int32(t.Fragment)] = append(held[int32(t.Fragment)], t.heldPoint(q))
			}
		}
	})
	compare := func(some, others []heldPoint) {
		for _, a := range some {
			for _, b := range others {
				if floats.Dot(a.normal, b.normal) < facing || math.Abs(a.g-b.g) < leastGap || err != nil {
					continue
				}
				var differ bool
				if a.boundary != b.boundary {
					differ, err = f.differAt(a, b)
					steps.AtCorner[a.boundary], steps.AtCorner[b.boundary] = steps.AtCorner[a.boundary] || differ, steps.AtCorner[b.boundary] || differ
				} else if !steps.Any {
					differ = f.jumpsBetween(a, b)
				}
				steps.Any = steps.Any || differ
			}
		}
	}
	for _, points := range held {
		compare(points, points)
	}
	for _, c := range f.mesh.Contacts {
		if c.Wraps {
			err = cmp.Or(err, f.addStepsThrough(c, held, &steps))
		} else {
			compare(held[c.Lower], held[c.Upper])
		}
	}
	return steps, err
}

// dataAt returns a boundary's scaled Dirichlet data at a point.
func (f *form) dataAt(boundary int, x, normal []float64) (float64, error) {
	points, normals := core.NewPoints(f.Dim(), 1), core.NewPoints(f.Dim(), 1)
	for k := range points {
		points[k][0], normals[k][0] = x[k], normal[k]
	}
	g, err := core.SampleBoundary(f.boundaries[boundary].Value, points, normals)
	if err != nil {
		return 0, err
	}
	return (g[0] - f.Units.Offset) / f.Units.U, nil
}

// differAt reports whether the gap between two points' data remains when both are read at one of them.
func (f *form) differAt(a, b heldPoint) (bool, error) {
	g, err := f.dataAt(b.boundary, a.x, b.normal)
	return err == nil && math.Abs(g-b.g) < math.Abs(a.g-b.g)/4, err
}

// jumpsBetween tells a jump of one boundary's data from a steep slope: most of the gap remains however often the chord between
// two points is halved. The chord leaves the boundary, so data that are not valid on it show no jump.
func (f *form) jumpsBetween(a, b heldPoint) bool {
	const halvings = 30 // take a tiny fragment down to rounding
	least := math.Abs(a.g-b.g) / 2
	for range halvings {
		middle := heldPoint{x: midway(a.x, b.x), normal: midway(a.normal, b.normal)}
		g, err := f.dataAt(a.boundary, middle.x, middle.normal)
		if err != nil {
			return false
		}
		middle.boundary, middle.g = a.boundary, g
		if math.Abs(g-a.g) > math.Abs(g-b.g) {
			b = middle
		} else {
			a = middle
		}
		if math.Abs(a.g-b.g) < least {
			return false
		}
	}
	return true
}

func midway(a, b []float64) []float64 {
	middle := floats.AddTo(make([]float64, len(a)), a, b)
	floats.Scale(0.5, middle)
	return middle
}

// addStepsThrough compares the Dirichlet data on two fragments that touch through periodic faces: at the given points of tiny
// ones, and on held sides, which reach the faces however long they are. A step makes the flow through the faces infinite.
func (f *form) addStepsThrough(c cut.Contact, onTiny map[int32][]heldPoint, steps *equation.Steps) error {
	var pairs [][2]heldPoint
	for _, a := range onTiny[c.Lower] {
		for _, b := range onTiny[c.Upper] {
			if floats.Dot(a.normal, b.normal) >= facing {
				pairs = append(pairs, [2]heldPoint{a, b})
			}
		}
	}
	for _, a := range f.facets[f.mesh.Parts[c.Lower].Piece] {
		for _, b := range f.facets[f.mesh.Parts[c.Upper].Piece] {
			if a.held && b.held && a.Side == b.Side && a.Side.Axis() != int(c.Axis) {
				pairs = append(pairs, [2]heldPoint{a.heldPoint(0), b.heldPoint(0)})
			}
		}
	}
	for _, pair := range pairs {
		differ, err := f.differThrough(int(c.Axis), pair[0], pair[1])
		if err != nil {
			return err
		}
		if !differ {
			continue
		}
		steps.Any, steps.AtCorner[2*c.Axis], steps.AtCorner[2*c.Axis+1] = true, true, true
		if pair[0].boundary != pair[1].boundary {
			steps.AtCorner[pair[0].boundary], steps.AtCorner[pair[1].boundary] = true, true
		}
	}
	return nil
}

// differThrough reports whether the data at a point by the upper periodic face and at one by the lower miss the rise, both as
// they are and when they are read at one place of the faces.
func (f *form) differThrough(axis int, byUpper, byLower heldPoint) (bool, error) {
	rise, _ := f.PeriodicAlong(axis)
	rise /= f.Units.U
	if math.Abs(byUpper.g-rise-byLower.g) < leastGap {
		return false, nil
	}
	x := slices.Clone(byUpper.x)
	x[axis] = f.Domain.Max[axis] - f.Inset(axis, within)*f.Domain.Length(axis)
	onUpper, err := f.dataAt(byUpper.boundary, x, byUpper.normal)
	if err != nil {
		return false, err
	}
	x[axis] = f.Domain.Min[axis] + f.Inset(axis, within)*f.Domain.Length(axis)
	onLower, err := f.dataAt(byLower.boundary, x, byLower.normal)
	return err == nil && math.Abs(onUpper-rise-onLower) >= leastGap, err
}
