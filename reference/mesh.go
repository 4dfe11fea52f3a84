package reference

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// axis is a row of nodes, evenly spaced within each segment between the faces and the planes of jumps.
type axis struct {
	breaks []float64 // the segments' ends
	starts []int     // the node at each break
	nodes  []float64
	grain  float64
}

// newAxis spreads about the given number of cells over an axis of a box, at least one to a segment.
func newAxis(box core.Box, k int, jumps []float64, cells float64) axis {
	a := axis{breaks: slices.Concat(box.Min[k:k+1], jumps, box.Max[k:k+1]), starts: []int{0}, grain: grain(box, k)}
	for s, end := range a.breaks[1:] {
		count := math.Ceil(cells*(end-a.breaks[s])/box.Length(k) - 1e-6)
		a.starts = append(a.starts, a.starts[s]+max(1, int(count)))
	}
	return a.divided(1)
}

// divided splits every cell.
func (a axis) divided(parts int) axis {
	a.starts, a.nodes = slices.Clone(a.starts), nil
	for s := range a.starts {
		a.starts[s] *= parts
	}
	for s, end := range a.breaks[1:] {
		count := a.starts[s+1] - a.starts[s]
		for i := range count {
			a.nodes = append(a.nodes, a.breaks[s]+(end-a.breaks[s])*float64(i)/float64(count))
		}
	}
	a.nodes = append(a.nodes, a.breaks[len(a.breaks)-1])
	return a
}

func (a axis) cells() int { return len(a.nodes) - 1 }

// mesh is the tensor product of its axes.
type mesh []axis

func (m mesh) halved() mesh {
	fine := make(mesh, len(m))
	for k, a := range m {
		fine[k] = a.divided(2)
	}
	return fine
}

// size returns the number of nodes that the mesh would have with each cell split into parts along each axis.
func (m mesh) size(parts int) float64 {
	n := 1.0
	for _, a := range m {
		n *= float64(parts*a.cells() + 1)
	}
	return n
}

func (m mesh) stride(k int) int { return int(m[:k].size(1)) }

// block is the nodes whose indices lie in [lo, hi) on every axis.
type block struct {
	lo, hi, stride [core.MaxDim]int
}

func (m mesh) all() block {
	b := block{hi: [...]int{1, 1, 1}}
	for k, a := range m {
		b.hi[k], b.stride[k] = len(a.nodes), m.stride(k)
	}
	return b
}

func (m mesh) face(f core.Face) block {
	b, k := m.all(), f.Axis()
	b.lo[k] = f.Side() * m[k].cells()
	b.hi[k] = b.lo[k] + 1
	return b
}

func (b block) size() int { return (b.hi[0] - b.lo[0]) * (b.hi[1] - b.lo[1]) * (b.hi[2] - b.lo[2]) }

// each visits the nodes in order, with their index in the mesh and in the block.
func (b block) each(visit func(node, local int)) {
	local := 0
	for z := b.lo[2]; z < b.hi[2]; z++ {
		for y := b.lo[1]; y < b.hi[1]; y++ {
			for x := b.lo[0]; x < b.hi[0]; x++ {
				visit(x+y*b.stride[1]+z*b.stride[2], local)
				local++
			}
		}
	}
}

// gather copies the block out of values on the mesh.
func (b block) gather(values []float64) []float64 {
	part := make([]float64, b.size())
	b.each(func(node, local int) { part[local] = values[node] })
	return part
}

// prolong interpolates values on the mesh linearly to the halved mesh.
func (m mesh) prolong(values []float64) []float64 {
	stride := 1
	for _, a := range m {
		n := len(a.nodes)
		fine := make([]float64, 0, len(values)/n*(2*n-1))
		for line := range slices.Chunk(values, stride*n) {
			for first := 0; first < len(line)-stride; first += stride {
				fine = append(fine, line[first:first+stride]...)
				for i := first; i < first+stride; i++ {
					fine = append(fine, (line[i]+line[i+stride])/2)
				}
			}
			fine = append(fine, line[len(line)-stride:]...)
		}
		values, stride = fine, stride*(2*n-1)
	}
	return values
}
