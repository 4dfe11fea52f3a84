package voxel

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/aggregation"
	"github.com/pde/pde/internal/support/machine"
)

// cornerNetwork has its nodes at the corners of the cells, between which u is multilinear. Each cell gives each of its edges
// an equal share of its conductance along that axis, which is the finite element method with the trapezoidal rule. Corners on
// a Dirichlet face have no node. The slots of a node are one for the reaction and Robin faces if there are any, then the
// directions of its edges, and then the exceptions of its [pattern].
type cornerNetwork struct {
	*grid
	*aggregation.Network
	boundary []core.Condition
	periodic [core.MaxDim]bool
	unit     float64

	corners       place    // along each axis; a periodic one has its last corner as its first
	cells, stored *storage // of the cells and the corners
	sets          []uint8  // of each corner, the octants that conduct
	first         []int32  // of each corner, the first node; the ground if it has none
	patterns      *[1 << octants]pattern
	edgeSlots     int // the first slot of an edge
}

// newCornerNetwork halves the last cell of an odd periodic axis.
func newCornerNetwork(ctx context.Context, e *equations, g *grid) (*cornerNetwork, error) {
	n := &cornerNetwork{grid: g.evenAlong(e.periodic(), 0.5), boundary: e.boundary, periodic: e.periodic(), unit: e.unit(g), patterns: patterns()}
	n.corners = n.shape
	for k := range n.dim() {
		if !n.periodic[k] {
			n.corners[k]++
		}
	}
	n.cells, n.stored = n.Slab.store(n.shape), n.Slab.store(n.corners)
	counts := n.findPatterns()
	first, groups, err := numberNodes(n.stored.local(), e.blockShifts(g), counts)
	if err := n.Slab.group.Agree(err); err != nil {
		return nil, err
	}
	_, alpha, err := e.sampleFaces(n.sites(n.centres))
	if err != nil {
		return nil, err
	}
	n.first = first
	nodes := int(groups[len(groups)-1][aggregation.Red])
	toGround := n.lump(nodes, e.c, &alpha)
	n.edgeSlots = min(len(toGround), 1)
	n.Network = aggregation.New(groups, n.edgeSlots+2*n.dim(), n.extraSlots(nodes))
	n.stored.eachLine(n.stored.reaching, func(y, z int) {
		for k := 0; k < n.dim() && ctx.Err() == nil; k++ {
			n.linkEdges(y, z, k)
		}
	})
	for node, conductance := range toGround {
		if conductance > 0 {
			n.Link(int32(node), 0, aggregation.Ground, rounded(conductance))
		}
	}
	n.stored.share(n.Network, first, counts)
	return n, n.Prepare(ctx)
}

// beside returns the cell below or above a corner along an axis, or −1 if there is none.
func (n *cornerNetwork) beside(corner, k, side int) int {
	switch cell := corner - 1 + side; {
	case cell < 0 && n.periodic[k]:
		return n.shape[k] - 1
	case cell < n.shape[k]:
		return cell
	}
	return -1
}

// findPatterns fills sets, and returns the number of nodes at each corner.
func (n *cornerNetwork) findPatterns() []uint8 {
	conducts, nodes := n.conducting(n.cells, n.cells.held), machine.Large[uint8](size(n.stored.local()))
	n.sets = machine.Large[uint8](len(nodes))
	n.stored.eachLine(n.stored.linked, func(y, z int) {
		first := n.stored.index(place{0, y, z})
		sets := n.sets[first:][:n.corners[0]]
		for octant := 0; octant < octants; octant += 2 {
			cellY, cellZ := n.beside(y, 1, octant>>1&1), n.beside(z, 2, octant>>2)
			if cellY < 0 || cellZ < 0 {
				continue
			}
			line, below := conducts[n.cells.index(place{0, cellY, cellZ}):][:n.shape[0]], uint8(0)
			if n.periodic[0] {
				below = line[len(line)-1]
			}
			for x, above := range line {
				sets[x] |= (below | above<<1) << octant
				below = above
			}
			if !n.periodic[0] {
				sets[len(line)] |= below << octant
			}
		}
		for x, set := range sets {
			nodes[first+x] = n.patterns[set].nodes
		}
	})
	for face, c := range n.boundary {
		if c.Kind == core.Dirichlet {
			n.stored.eachOnFace(n.stored.linked, core.Face(face), func(p place, _ int) { nodes[n.stored.index(p)] = 0 })
		}
	}
	return nodes
}

// extraSlots returns the number of exceptions of each node. Only 3D has any.
func (n *cornerNetwork) extraSlots(nodes int) []uint8 {
	extra := machine.Large[uint8](nodes)
	n.stored.eachLine(n.stored.linked, func(y, z int) {
		for corner := n.stored.index(place{0, y, z}); corner < n.stored.index(place{0, y + 1, z}); corner++ {
			if p := &n.patterns[n.sets[corner]]; n.first[corner] != aggregation.Ground {
				copy(extra[n.first[corner]:], p.extra[:p.nodes])
			}
		}
	})
	return extra
}

// end returns the node that an octant's cell has at a corner, and the slot of its edge along an axis.
func (n *cornerNetwork) end(corner, octant, k int) (node int32, slot int) {
	p := &n.patterns[n.sets[corner]]
	if n.first[corner] == aggregation.Ground {
		return aggregation.Ground, 0
	}
	return n.first[corner] + int32(p.node[octant]), n.edgeSlots + int(p.slot[octant][k])
}

// linkEdges links the corners of a line to their upper neighbours along an axis.
func (n *cornerNetwork) linkEdges(y, z, k int) {
	// Each of the four cells around an edge lies in a line of its own, or in the same one as the cell before it.
	type column struct {
		octant, line int
		factor       float64 // of the cell's conductance, from y and z
	}
	var room [octants / 2]column
	columns, own := room[:0], place{0, y, z}
	for octant := range octants {
		p := place{0, n.beside(y, 1, octant>>1&1), n.beside(z, 2, octant>>2)}
		if octant>>k&1 == 0 || p[1] < 0 || p[2] < 0 {
			continue
		}
		factor := n.area(p, 0) / n.unit / float64(int(1)<<(n.dim()-1))
		if k > 0 {
			factor /= n.widths[k][p[k]] * n.widths[k][p[k]]
		}
		columns = append(columns, column{octant, n.cell(p), factor})
	}
	next := own
	if k > 0 {
		next[k] = (own[k] + 1) % n.corners[k]
	}
	ownLine, nextLine := n.stored.index(own), n.stored.index(next)
	for x, set := range n.sets[ownLine:][:n.corners[0]] {
		if set == 0 {
			continue
		}
		far := nextLine + x
		if k == 0 && x+1 < n.corners[0] {
			far++
		} else if k == 0 {
			far = nextLine
		}
		// Cells that share a side share a link. Two that do not are the first and last columns, or the middle two.
		sum, last := 0.0, -1
		for _, c := range columns {
			if set>>c.octant&1 == 0 {
				continue
			}
			if apart := c.octant ^ last; last >= 0 && apart&(apart-1) != 0 && set&(1<<(last^apart&-apart)|1<<(c.octant^apart&-apart)) == 0 {
				n.linkEdge(ownLine+x, far, last, k, sum)
				sum = 0
			}
			cell := n.beside(x, 0, c.octant&1)
			conductance := c.factor * n.Conductivity(c.line+n.offset[0][cell], k)
			if k == 0 {
				conductance /= n.widths[0][cell]
			} else {
				conductance *= n.widths[0][cell]
			}
			sum, last = sum+conductance, c.octant
		}
		if last >= 0 {
			n.linkEdge(ownLine+x, far, last, k, sum)
		}
	}
}

// linkEdge links the nodes that the cell in an octant of the lower corner has at the two ends of an edge.
func (n *cornerNetwork) linkEdge(lower, upper, octant, k int, conductance float64) {
	own, ownSlot := n.end(lower, octant, k)
	far, farSlot := n.end(upper, octant^1<<k, k)
	if own != aggregation.Ground {
		n.Link(own, ownSlot, far, rounded(conductance))
	}
	if far != aggregation.Ground {
		n.Link(far, farSlot, own, rounded(conductance))
	}
}

// cornerOf returns the corner of a cell that is its upper one along the axes whose bits are set, and the cell's octant there.
func (n *cornerNetwork) cornerOf(cell place, upper int) (corner place, octant int) {
	for k := range n.dim() {
		corner[k] = cell[k] + upper>>k&1
		if corner[k] == n.corners[k] {
			corner[k] = 0
		}
	}
	return corner, octants - 1 - upper
}

// nodeOf returns the node at one of the corners of a cell that conducts.
func (n *cornerNetwork) nodeOf(cell place, upper int) int32 {
	corner, octant := n.cornerOf(cell, upper)
	node, _ := n.end(n.stored.index(corner), octant, 0)
	return node
}

// lump shares among the nodes a density in each cell, and one on each face that is not Dirichlet. It returns nil if there is none.
func (n *cornerNetwork) lump(nodes int, inCells []float64, onFaces *faceValues) (sums []float64) {
	corners := 1 << n.dim()
	add := func(p place, onSide func(upper int) bool, amount float64) {
		if n.Conductivity(n.cell(p), 0) == 0 {
			return
		}
		if sums == nil {
			sums = machine.LargeFloats(nodes)
		}
		for upper := range corners {
			if node := n.nodeOf(p, upper); node != aggregation.Ground && onSide(upper) {
				sums[node] += amount / n.unit
			}
		}
	}
	for i, density := range inCells {
		p := place{i % n.shape[0], i / n.shape[0] % n.shape[1], i / (n.shape[0] * n.shape[1])}
		add(p, func(int) bool { return true }, density*n.cellVolume(p)/float64(corners))
	}
	for face, c := range n.boundary {
		if face := core.Face(face); c.Kind != core.Dirichlet && onFaces[face] != nil {
			eachOnFace(n.shape, face, func(p place, onFace int) {
				add(p, func(upper int) bool { return upper>>face.Axis()&1 == face.Side() }, onFaces[face][onFace]*n.area(p, face.Axis())/float64(corners/2))
			})
		}
	}
	return sums
}
