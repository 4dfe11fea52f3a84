// Package hilbert orders points along a Hilbert curve, so that neighbours in a list are neighbours in space.
package hilbert

import (
	"math/bits"
	"slices"
)

// Order returns the indices of points of the unit box, given as one slice an axis, in the curve's order.
func Order(points [][]float64) []int32 {
	depth := 30 / len(points)
	return sorted(len(points[0]), len(points), depth, func(i, axis int) uint32 {
		return uint32(min(max(points[axis][i], 0), 1) * float64(int(1)<<depth-1))
	})
}

// Cells returns the indices of a grid's cells, numbered with x running fastest, in the curve's order. Where
// every count is a multiple of 4, each run of 16 cells is a solid block.
func Cells(shape []int) []int32 {
	n, strides := 1, make([]int, len(shape))
	for k, count := range shape {
		strides[k], n = n, n*count
	}
	depth := max(1, bits.Len(uint(slices.Max(shape)-1)))
	return sorted(n, len(shape), depth, func(i, axis int) uint32 { return uint32(i / strides[axis] % shape[axis]) })
}

func sorted(n, dim, depth int, coordinate func(i, axis int) uint32) []int32 {
	indexBits := bits.Len(uint(n))
	drop := max(0, dim*depth+indexBits-64)
	keys, cell := make([]uint64, n), make([]uint32, dim)
	for i := range keys {
		for k := range cell {
			cell[k] = coordinate(i, k)
		}
		keys[i] = position(cell, depth)>>drop<<indexBits | uint64(i)
	}
	slices.Sort(keys)
	order := make([]int32, n)
	for j, key := range keys {
		order[j] = int32(key & (1<<indexBits - 1))
	}
	return order
}

// position returns a cell's place on the curve. At each level, from the coarsest, the lower bits are reflected
// or exchanged into the frame of the sub-cube; the interleaved bits are then a Gray code. It overwrites cell.
//
// In 3D gonum's spatial/curve is another Hilbert curve, and slower; its order would change every trained model.
func position(cell []uint32, depth int) uint64 {
	if len(cell) == 1 {
		return uint64(cell[0])
	}
	var gray uint64
	for level := depth - 1; level >= 0; level-- {
		lower := uint32(1)<<level - 1
		for k := range cell {
			bit := cell[k] >> level & 1
			gray = gray<<1 | uint64(bit)
			exchange := (cell[0] ^ cell[k]) & lower & (bit - 1)
			cell[0] ^= exchange | lower&-bit
			cell[k] ^= exchange
		}
	}
	for shift := 1; shift < 64; shift *= 2 {
		gray ^= gray >> shift
	}
	return gray
}
