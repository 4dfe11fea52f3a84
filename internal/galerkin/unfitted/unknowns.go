package unfitted

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/cut"
)

// sets is a forest of disjoint sets. The root of each is its least member.
type sets []int32

func newSets(n int) sets {
	s := make(sets, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func (s sets) root(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

func (s sets) join(i, j int32) {
	i, j = s.root(i), s.root(j)
	s[max(i, j)] = min(i, j)
}

// numbered replaces each member by the number of its set, and returns how many there are.
func (s sets) numbered() (numbers []int32, count int) {
	for i, parent := range s {
		if int(parent) == i {
			s[i] = int32(count)
			count++
		} else {
			s[i] = s[parent] // an earlier member, which has its number
		}
	}
	return s, count
}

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
	nodes := newSets(mesh.Fragments() * int(size))
	for _, c := range mesh.Contacts {
		for i, upper := range sides[2*c.Axis] {
			nodes.join(c.Lower*size+int32(sides[2*c.Axis+1][i]), c.Upper*size+int32(upper))
		}
	}
	return nodes.numbered()
}
