package voxel

import (
	"context"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/aggregation"
	"github.com/pde/pde/internal/support/machine"
)

// cellNetwork is the method of finite volumes. Each cell that conducts is a node, and two neighbours are linked by their
// halves in series. A node's slots are the faces of its cell, and then one for the reaction.
type cellNetwork struct {
	*grid
	*aggregation.Network
	periodic [core.MaxDim]bool
	unit     float64
	cells    *storage
	node     []int32 // of each cell; the ground for a void
	alpha    faceValues
}

// newCellNetwork closes an odd periodic axis with a cell of no width, which changes nothing.
func newCellNetwork(ctx context.Context, e *equations, g *grid) (*cellNetwork, error) {
	n := &cellNetwork{grid: g.evenAlong(e.periodic(), 0), periodic: e.periodic(), unit: e.unit(g)}
	n.cells = n.Slab.store(n.shape)
	conducts := n.conducting(n.cells, n.cells.linked)
	node, groups, err := numberNodes(n.cells.local(), e.blockShifts(g), conducts)
	if err := n.Slab.group.Agree(err); err != nil {
		return nil, err
	}
	if _, n.alpha, err = e.sampleFaces(n.sites(n.centres)); err != nil {
		return nil, err
	}
	faces := 2 * g.dim()
	n.node, n.Network = node, aggregation.New(groups, faces+min(len(e.c), 1), nil)
	n.cells.eachLine(n.cells.reaching, func(y, z int) {
		if ctx.Err() != nil {
			return
		}
		for k := range n.dim() {
			n.eachLink(y, z, k, func(own, next int32, conductance float64, _ bool) {
				c := rounded(conductance)
				n.Link(own, 2*k+1, next, c)
				n.Link(next, 2*k, own, c)
			})
		}
		for x := 0; e.c != nil && x < n.shape[0]; x++ {
			if i := n.cells.index(place{x, y, z}); node[i] != aggregation.Ground {
				n.Link(node[i], faces, aggregation.Ground, rounded(e.c[i]*n.cellVolume(place{x, y, z})/n.unit))
			}
		}
	})
	for face := range core.Face(faces) {
		n.eachOnFace(face, func(p place, own int32, onFace int) {
			if kind := e.boundary[face].Kind; kind == core.Dirichlet || kind == core.Robin {
				n.Link(own, int(face), aggregation.Ground, rounded(n.toFace(p, face, kind, onFace)))
			}
		})
	}
	n.cells.share(n.Network, node, conducts)
	return n, n.Prepare(ctx)
}

// half returns the resistance of half a cell along an axis, times its area.
func (g *grid) half(p place, k int) float64 {
	return g.widths[k][p[k]] / (2 * g.Conductivity(g.cell(p), k))
}

// eachLink visits the links from the cells of a line to their upper neighbours along an axis, and says which wrap around.
func (n *cellNetwork) eachLink(y, z, k int, visit func(own, next int32, conductance float64, wraps bool)) {
	own, last := place{0, y, z}, n.shape[0]-1
	next := own
	next[k]++
	switch {
	case k == 0:
		n.eachLinkOfRun(own, next, k, last, false, visit)
		if n.periodic[k] {
			n.eachLinkOfRun(place{last, y, z}, own, k, 1, true, visit)
		}
	case next[k] < n.shape[k]:
		n.eachLinkOfRun(own, next, k, last+1, false, visit)
	case n.periodic[k]:
		next[k] = 0
		n.eachLinkOfRun(own, next, k, last+1, true, visit)
	}
}

// eachLinkOfRun takes so many cells along x, from two neighbours on.
func (n *cellNetwork) eachLinkOfRun(own, next place, k, count int, wraps bool, visit func(own, next int32, conductance float64, wraps bool)) {
	if count == 0 {
		return
	}
	var (
		ownNodes, nextNodes   = n.node[n.cells.index(own):][:count], n.node[n.cells.index(next):][:count]
		ownCells, nextCells   = n.offset[0][own[0]:][:count], n.offset[0][next[0]:][:count]
		ownWidths, nextWidths = n.widths[0][own[0]:][:count], n.widths[0][next[0]:][:count]
		ownLine, nextLine     = n.offset[1][own[1]] + n.offset[2][own[2]], n.offset[1][next[1]] + n.offset[2][next[2]]
		ownWidth, nextWidth   = n.widths[k][own[k]], n.widths[k][next[k]]
		area, depth           = n.area(own, 0), n.widths[(3-k)%3][own[(3-k)%3]]
	)
	for i, node := range ownNodes {
		if node == aggregation.Ground || nextNodes[i] == aggregation.Ground {
			continue
		}
		if k == 0 {
			ownWidth, nextWidth = ownWidths[i], nextWidths[i]
		} else {
			area = ownWidths[i] * depth
		}
		a, b := n.Conductivity(ownLine+ownCells[i], k)/n.unit, n.Conductivity(nextLine+nextCells[i], k)/n.unit
		visit(node, nextNodes[i], 2*area*a*b/(ownWidth*b+nextWidth*a), wraps)
	}
}

// eachOnFace visits the cells on a face that conduct.
func (n *cellNetwork) eachOnFace(face core.Face, visit func(p place, node int32, onFace int)) {
	n.cells.eachOnFace(n.cells.own, face, func(p place, onFace int) {
		if node := n.node[n.cells.index(p)]; node != aggregation.Ground {
			visit(p, node, onFace)
		}
	})
}

// toFace returns the conductance from a cell to a Dirichlet face, or through a Robin face's film.
func (n *cellNetwork) toFace(p place, face core.Face, kind core.ConditionKind, onFace int) float64 {
	if kind == core.Dirichlet {
		return n.area(p, face.Axis()) / n.half(p, face.Axis()) / n.unit
	}
	return n.alpha.at(face, onFace) * n.admittance(p, face, onFace)
}

// admittance times h is the current into a cell at u = 0 from a face on which n·a∇u + αu = h.
func (n *cellNetwork) admittance(p place, face core.Face, onFace int) float64 {
	return n.area(p, face.Axis()) / (1 + n.alpha.at(face, onFace)*n.half(p, face.Axis())) / n.unit
}

// start returns the first guess for equations that differ from the network's own at most in their values and f.
func (n *cellNetwork) start(e *equations) (_ *potential, err error) {
	v, sites := &potential{u: machine.LargeFloats(n.Size()), rises: e.rises()}, n.sites(n.centres)
	if v.values, _, err = e.sampleFaces(sites); err != nil {
		return nil, err
	}
	var drives []aggregation.Drive
	sources := e.newSources(n.Size(), &v.values)
	for face, c := range e.boundary {
		face := core.Face(face)
		n.eachOnFace(face, func(p place, node int32, onFace int) {
			if rise := v.riseBeyond(face, c.Kind, onFace); rise != 0 {
				drives = append(drives, aggregation.Drive{Node: node, Slot: int32(face), Rise: rise})
			} else if h := v.values.at(face, onFace); h != 0 {
				sources[node] += h * n.admittance(p, face, onFace)
			}
		})
	}
	guess := e.firstGuess(sites, &v.values)
	n.cells.eachLine(n.cells.linked, func(y, z int) {
		first := n.cells.index(place{0, y, z})
		for x, node := range n.node[first:][:n.shape[0]] {
			if node == aggregation.Ground {
				continue
			}
			v.u[node] = guess[0][x] + guess[1][y] + guess[2][z]
			if e.f != nil {
				sources[node] += e.f[first+x] * n.cellVolume(place{x, y, z}) / n.unit
			}
		}
	})
	v.load = aggregation.NewLoad(drives, sources)
	return v, nil
}

// newSources returns zeros, or nil if neither f nor a face feeds anything in.
func (e *equations) newSources(nodes int, values *faceValues) []float64 {
	feeds := e.f != nil
	for face, c := range e.boundary {
		feeds = feeds || c.Kind != core.Dirichlet && values[face] != nil
	}
	if !feeds {
		return nil
	}
	return machine.LargeFloats(nodes)
}

// riseBeyond returns the rise of the drive on a cell's link through a face of the box.
func (v *potential) riseBeyond(face core.Face, kind core.ConditionKind, onFace int) float64 {
	if kind == core.Dirichlet {
		return v.values.at(face, onFace)
	}
	return face.Normal() * v.rises[face.Axis()]
}

// cellFlux is the flux of Raviart and Thomas that a network's currents stand for. In each cell, its component along an axis
// is linear along that axis.
type cellFlux struct {
	*cellNetwork
	*potential
	currents *aggregation.Currents
	boundary []core.Condition
}

// through returns ∫ p_k over the lower and upper sides of a cell along axis k, in the network's unit, with p = a∇u.
func (f *cellFlux) through(p *place, node int32, k int) (lower, upper float64) {
	if p[k] == 0 {
		lower = f.outOfBox(*p, node, core.Face(2*k))
	} else {
		lower = f.currents.Out(node, 2*k, 0)
	}
	if p[k] == f.shape[k]-1 {
		return lower, -f.outOfBox(*p, node, core.Face(2*k+1))
	}
	return lower, -f.currents.Out(node, 2*k+1, 0)
}

// outOfBox returns the current out of a cell through a face of the box.
func (f *cellFlux) outOfBox(p place, node int32, face core.Face) float64 {
	kind, onFace := f.boundary[face].Kind, indexOnFace(f.shape, p, face.Axis())
	current := f.currents.Out(node, int(face), f.riseBeyond(face, kind, onFace))
	if h := f.values.at(face, onFace); h != 0 && kind != core.Dirichlet {
		current -= h * f.admittance(p, face, onFace)
	}
	return current
}
