package core

import (
	"math"
	"slices"

	"github.com/pde/pde/internal/space/partition"
)

// Part is a named part of the boundary.
type Part struct {
	Name  string
	Where Field // not 0 on the part, to within rounding
	Condition
}

// Source is a point at which something is added, inside or on the boundary.
type Source struct {
	Name string
	At   []float64
	Rate float64 // positive adds, as f does
}

// NormalField is boundary data that read the outward normal. Its At, which serves only to find jumps, takes some fixed one.
type NormalField interface {
	Field
	// OnBoundary sets values[i] to the field at point i, where the unit normal is normal i.
	OnBoundary(points, normals Points, values []float64) error
}

// NormalFunc is boundary data given by a Go function of one point and its outward unit normal. It must keep neither.
type NormalFunc func(x, normal []float64) float64

// At implements [Field], with the diagonal for the normal.
func (f NormalFunc) At(points Points, values []float64) error {
	diagonal := slices.Repeat([]float64{1 / math.Sqrt(float64(len(points)))}, len(points))
	return Func(func(x []float64) float64 { return f(x, diagonal) }).At(points, values)
}

// OnBoundary implements [NormalField].
func (f NormalFunc) OnBoundary(points, normals Points, values []float64) error {
	x, normal := make([]float64, len(points)), make([]float64, len(points))
	for i := range values {
		for k := range x {
			x[k], normal[k] = points[k][i], normals[k][i]
		}
		values[i] = f(x, normal)
	}
	return nil
}

// Partition is the domain and its materials, as fragments of the pieces of a grid on the unit box. It needs no field.
type Partition = partition.Partition

// Plain reports whether the problem is posed on the whole box, with a condition for each face, which may be periodic, and no more.
func (p *Problem) Plain() bool { return p.geometry()&^PeriodicFaces == 0 }

// NoFace stands for the boundary that lies on no face of the box.
const NoFace Face = -1

// restName is what files and reports call [Problem.Rest].
const restName = "all"

// Boundaries returns everything that may hold a condition: the faces in their order, the rest under the name "all", and the
// parts. Outflows are listed in this order.
func (p *Problem) Boundaries() []Part {
	var list []Part
	for face := range Face(2 * p.Domain.Dim()) {
		list = append(list, Part{Name: face.String(), Condition: p.conditionOn(face)})
	}
	return append(append(list, Part{Name: restName, Condition: p.Rest}), p.Parts...)
}

// conditionOn returns the condition of what the parts leave of a face, or of [NoFace].
func (p *Problem) conditionOn(face Face) Condition {
	var own Condition
	if face != NoFace && int(face) < len(p.Boundary) {
		own = p.Boundary[face]
	}
	switch {
	case p.isAxis(face) && !own.insulates():
		return Condition{Kind: Neumann, Value: Constant(0)}
	case own.Value == nil && own.Kind != Periodic:
		return p.Rest
	}
	return own
}

// isAxis reports whether a face is the axis of a body of revolution.
func (p *Problem) isAxis(face Face) bool {
	return p.Axisymmetric && face == XMin && p.Domain.Min[0] == 0
}

func (c Condition) insulates() bool {
	value, constant := ConstantValue(c.Value)
	return c.Kind == Neumann && c.Alpha == nil && constant && value == 0
}

// SampleBoundary is [Sample] for boundary data, which may be a [NormalField].
func SampleBoundary(f Field, points, normals Points) ([]float64, error) {
	if withNormal, ok := f.(NormalField); ok {
		values := make([]float64, points.Len())
		return values, withNormal.OnBoundary(points, normals, values)
	}
	return Sample(f, points)
}

// normals returns the face's outward normal, n times.
func (f Face) normals(dim, n int) Points {
	normals := NewPoints(dim, n)
	normals[f.Axis()] = slices.Repeat([]float64{f.Normal()}, n)
	return normals
}

// onFace gives boundary data the constant normal of a face.
type onFace struct {
	data NormalField
	face Face
}

func (f onFace) At(points Points, values []float64) error {
	return f.data.OnBoundary(points, f.face.normals(len(points), len(values)), values)
}

func (f onFace) Formula() *Formula { return FormulaOf(f.data) }

func withNormalOf(face Face, f Field) Field {
	if data, ok := f.(NormalField); ok && face != NoFace {
		return onFace{data, face}
	}
	return f
}

// SingularAt reports whether u and its energy are infinite at a source. In 1D they are so only on the axis.
func (p *Problem) SingularAt(source Source) bool {
	return source.Rate != 0 && (p.Domain.Dim() > 1 || p.Axisymmetric && len(source.At) == 1 && source.At[0] == 0)
}
