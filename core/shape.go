package core

import "github.com/pde/pde/internal/space/partition"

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

// NormalField is boundary data that read the outward normal.
type NormalField interface {
	Field
	// OnBoundary sets values[i] to the field at point i, where the unit normal is normal i.
	OnBoundary(points, normals Points, values []float64) error
}

// Partition is the domain and its materials, as fragments of the pieces of a grid on the unit box. It needs no field.
type Partition = partition.Partition

// Plain reports whether the problem is posed on the whole box, with a condition for each face and no more.
func (p *Problem) Plain() bool {
	return p.Inside == nil && len(p.Parts) == 0 && len(p.Sources) == 0 && !p.Axisymmetric
}

// NoFace stands for the boundary that lies on no face of the box.
const NoFace Face = -1

// Boundaries returns everything that may hold a condition: the faces in their order, the rest under the name "all", and the
// parts. Outflows are listed in this order.
func (p *Problem) Boundaries() []Part {
	var list []Part
	for face, c := range p.Boundary {
		list = append(list, Part{Name: Face(face).String(), Condition: c})
	}
	return append(append(list, Part{Name: "all", Condition: p.Rest}), p.Parts...)
}

// BoundaryAt returns the index into [Problem.Boundaries] for each of some points of the boundary, which lie on a face or on
// [NoFace], and have outward unit normals. A point in two parts, or without a condition, is an [InputError].
func (p *Problem) BoundaryAt(face Face, points, normals Points) ([]int, error) {
	indices := make([]int, points.Len())
	for i := range indices {
		indices[i] = int(face)
		if face == NoFace {
			indices[i] = len(p.Boundary)
		}
	}
	for n, part := range p.Parts {
		holds, err := SampleBoundary(part.Where, points, normals)
		if err != nil {
			return nil, err
		}
		for i, value := range holds {
			if value != 0 {
				indices[i] = len(p.Boundary) + 1 + n
			}
		}
	}
	return indices, nil
}

// SampleBoundary is [Sample] for boundary data, which may be a [NormalField].
func SampleBoundary(f Field, points, normals Points) ([]float64, error) {
	if withNormal, ok := f.(NormalField); ok {
		values := make([]float64, points.Len())
		return values, withNormal.OnBoundary(points, normals, values)
	}
	return Sample(f, points)
}
