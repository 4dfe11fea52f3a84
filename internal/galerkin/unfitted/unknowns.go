package unfitted

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/cut"
	"github.com/pde/pde/internal/support/disjoint"
)

// sideNodes lists the nodes of a piece on each of its sides.
func sideNodes(dim, degree int) (sides [][]int) {
	shape := []int{degree + 1, degree + 1, degree + 1}[:dim]
	for side := range core.Face(2 * dim) {
		sides = append(sides, space.FaceIndices(shape, side))
	}
	return sides
}

// numberNodes returns the unknown of each node of each fragment. Nodes are one only through a chain of contacts, so the two
// sides of an interface or a slit, and material that meets at a point, keep their own.
func numberNodes(mesh *cut.Mesh, degree int) (unknowns []int32, count int) {
	dim := len(mesh.Edges)
	size, sides := int32(power(degree+1, dim)), sideNodes(dim, degree)
	nodes := disjoint.New(mesh.Fragments() * int(size))
	for _, c := range mesh.Contacts {
		for i, upper := range sides[2*c.Axis] {
			nodes.Join(c.Lower*size+int32(sides[2*c.Axis+1][i]), c.Upper*size+int32(upper))
		}
	}
	return nodes.Numbered()
}
