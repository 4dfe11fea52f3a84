package core

import (
	"fmt"
	"strings"
)

// MaxDim is the largest number of space dimensions.
const MaxDim = 3

// AxisName returns "x", "y" or "z".
func AxisName(axis int) string { return "xyz"[axis : axis+1] }

// Box is the product of the intervals [Min[k], Max[k]].
type Box struct{ Min, Max []float64 }

// UnitBox returns [0, 1]^dim.
func UnitBox(dim int) Box {
	b := Box{make([]float64, dim), make([]float64, dim)}
	for k := range b.Max {
		b.Max[k] = 1
	}
	return b
}

// Dim returns the number of axes.
func (b Box) Dim() int { return len(b.Min) }

// Length returns the box's extent along an axis.
func (b Box) Length(axis int) float64 { return b.Max[axis] - b.Min[axis] }

// Volume returns the product of the lengths.
func (b Box) Volume() float64 {
	v := 1.0
	for k := range b.Min {
		v *= b.Length(k)
	}
	return v
}

// FromUnit maps coordinates on the unit box, one slice an axis, into b. It keeps 0 and 1 exactly on the faces.
func (b Box) FromUnit(unit [][]float64) [][]float64 {
	return mapAxes(unit, func(k int, t float64) float64 {
		if t > 0.5 {
			return b.Max[k] - (1-t)*b.Length(k)
		}
		return b.Min[k] + t*b.Length(k)
	})
}

// ToUnit is the inverse of FromUnit.
func (b Box) ToUnit(x [][]float64) [][]float64 {
	return mapAxes(x, func(k int, x float64) float64 { return (x - b.Min[k]) / b.Length(k) })
}

func mapAxes(in [][]float64, f func(axis int, x float64) float64) [][]float64 {
	out := make([][]float64, len(in))
	for k, axis := range in {
		out[k] = make([]float64, len(axis))
		for i, x := range axis {
			out[k][i] = f(k, x)
		}
	}
	return out
}

// Face is a side of a box. A box of dimension n has the faces 0 to 2n − 1.
type Face int

// The faces, in the order of [Problem.Boundary].
const (
	XMin Face = iota
	XMax
	YMin
	YMax
	ZMin
	ZMax
)

// Axis returns the axis to which the face is normal.
func (f Face) Axis() int { return int(f) / 2 }

// Side returns 0 for the lower face of an axis and 1 for the upper: its coordinate on the unit box.
func (f Face) Side() int { return int(f) % 2 }

// Normal returns the outward normal's component along the face's axis, −1 or 1.
func (f Face) Normal() float64 { return float64(2*f.Side() - 1) }

// String returns the name that problem files use, such as "xmin".
func (f Face) String() string { return AxisName(f.Axis()) + [2]string{"min", "max"}[f.Side()] }

// Points is a batch of scattered points: Points[k][i] is coordinate k of point i.
type Points [][]float64

// NewPoints returns n points at the origin.
func NewPoints(dim, n int) Points { return columns(dim, n) }

// Len returns the number of points.
func (p Points) Len() int { return len(p[0]) }

// Slice returns a view of the points lo to hi − 1.
func (p Points) Slice(lo, hi int) Points {
	s := make(Points, len(p))
	for k := range p {
		s[k] = p[k][lo:hi]
	}
	return s
}

// Point returns the coordinates of point i.
func (p Points) Point(i int) []float64 {
	x := make([]float64, len(p))
	for k := range p {
		x[k] = p[k][i]
	}
	return x
}

// Grid is the tensor product of one ascending list of coordinates an axis. In values on a grid x runs fastest.
type Grid [][]float64

// Len returns the number of points.
func (g Grid) Len() int {
	n := 1
	for _, axis := range g {
		n *= len(axis)
	}
	return n
}

// Shape returns the number of coordinates on each axis.
func (g Grid) Shape() []int {
	shape := make([]int, len(g))
	for k := range g {
		shape[k] = len(g[k])
	}
	return shape
}

// Point returns the coordinates of point i.
func (g Grid) Point(i int) []float64 { return g.Points(i, i+1).Point(0) }

// Points lists the grid's points lo to hi − 1.
func (g Grid) Points(lo, hi int) Points {
	p := NewPoints(len(g), hi-lo)
	stride := 1
	for k, axis := range g {
		j, left := lo/stride%len(axis), stride-lo%stride
		for i := range p[k] {
			p[k][i] = axis[j]
			left--
			if left == 0 {
				j, left = (j+1)%len(axis), stride
			}
		}
		stride *= len(axis)
	}
	return p
}

// With returns the grid that has other coordinates on one axis.
func (g Grid) With(axis int, coordinates ...float64) Grid {
	h := append(Grid(nil), g...)
	h[axis] = coordinates
	return h
}

func columns(count, n int) [][]float64 {
	c := make([][]float64, count)
	for k := range c {
		c[k] = make([]float64, n)
	}
	return c
}

// FormatPoint writes a point as messages name it, such as "x = 0.5, y = 1".
func FormatPoint(x []float64) string {
	parts := make([]string, len(x))
	for k := range x {
		parts[k] = fmt.Sprintf("%s = %.9g", AxisName(k), x[k])
	}
	return strings.Join(parts, ", ")
}
