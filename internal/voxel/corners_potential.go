package voxel

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/linalg/aggregation"
	"github.com/pde/pde/internal/support/machine"
)

// start returns the first guess for equations that differ from the network's own at most in their values and f. The
// potential's values are those at the corners.
func (n *cornerNetwork) start(e *equations) (_ *potential, err error) {
	v := &potential{u: machine.LargeFloats(n.Size()), rises: e.rises()}
	sites := n.sites(func(k int) []float64 { return n.edges(k)[:n.corners[k]] })
	if v.values, _, err = e.sampleFaces(sites); err != nil {
		return nil, err
	}
	h, _, err := e.sampleFaces(n.sites(n.centres))
	if err != nil {
		return nil, err
	}
	guess := e.firstGuess(sites, &v.values)
	n.stored.eachLine(n.stored.linked, func(y, z int) {
		line := n.stored.index(place{0, y, z})
		for x, first := range n.first[line:][:n.corners[0]] {
			for i := int32(0); first != aggregation.Ground && i < int32(n.patterns[n.sets[line+x]].nodes); i++ {
				v.u[first+i] = guess[0][x] + guess[1][y] + guess[2][z]
			}
		}
	})
	v.load = aggregation.NewLoad(n.drives(v), n.lump(n.Size(), e.f, &h))
	return v, nil
}

// drives lists the edges of the cells on the Dirichlet and periodic faces along which a node sees more than another node.
func (n *cornerNetwork) drives(v *potential) (drives []aggregation.Drive) {
	for face, c := range n.boundary {
		face, k := core.Face(face), face/2
		if c.Kind != core.Dirichlet && (face.Side() == 0 || v.rises[k] == 0) {
			continue
		}
		n.cells.eachOnFace(n.cells.reaching, face, func(cell place, _ int) {
			for upper := 0; upper < 1<<n.dim() && n.Conductivity(n.cell(cell), 0) > 0; upper++ {
				corner, octant := n.cornerOf(cell, upper)
				node, slot := n.end(n.stored.index(corner), octant, k)
				if node == aggregation.Ground {
					continue
				}
				if rise := n.known(v, cell, upper^1<<k) - n.known(v, cell, upper); rise != 0 {
					drives = append(drives, aggregation.Drive{Node: node, Slot: int32(slot), Rise: rise})
				}
			}
		})
	}
	return drives
}

// known returns u at a corner of a cell, less the value of its node: the Dirichlet data, and the rise to a periodic image.
// Where Dirichlet faces meet, the first counts.
func (n *cornerNetwork) known(v *potential, cell place, upper int) (value float64) {
	corner, _ := n.cornerOf(cell, upper)
	held := false
	for k := range n.dim() {
		side := upper >> k & 1
		if cell[k] != side*(n.shape[k]-1) {
			continue
		}
		switch face := core.Face(2*k + side); {
		case n.periodic[k]:
			value += float64(side) * v.rises[k]
		case n.boundary[face].Kind == core.Dirichlet && !held:
			value, held = value+v.values.at(face, indexOnFace(n.corners, corner, k)), true
		}
	}
	return value
}

// atCorners sets u at the corners of a cell that conducts, in the order of [cornerNetwork.cornerOf]. Along a missing axis u is
// constant.
func (n *cornerNetwork) atCorners(v *potential, cell *place, u *[octants]float64) {
	inner := true
	for k, i := range cell[:n.dim()] {
		inner = inner && i > 0 && i < n.shape[k]-1
	}
	corners := 1 << n.dim()
	if inner {
		lowest, row, plane := n.stored.index(*cell), n.corners[0], n.corners[0]*n.corners[1]
		for upper := range corners {
			corner := lowest + upper&1 + upper>>1&1*row + upper>>2*plane
			u[upper%octants] = v.u[n.first[corner]+int32(n.patterns[n.sets[corner]].node[(octants-1-upper)%octants])]
		}
	} else {
		for upper := range corners {
			u[upper] = v.u[n.nodeOf(*cell, upper)] + n.known(v, *cell, upper)
		}
	}
	for upper := corners; upper < octants; upper++ {
		u[upper] = u[upper%corners]
	}
}

// modes returns the coefficients of a multilinear function, from its values at the corners. With t_k running from −½ to ½
// across the cell, entry m is that of the product of the t_k whose bits are set in m.
func modes(u *[octants]float64) (m [octants]float64) {
	low, high := bilinearModes(u[0], u[1], u[2], u[3]), bilinearModes(u[4], u[5], u[6], u[7])
	for i := range low {
		m[i], m[4+i] = (low[i]+high[i])/2, high[i]-low[i]
	}
	return m
}

func bilinearModes(u00, u10, u01, u11 float64) [4]float64 {
	return [...]float64{(u00 + u10 + u01 + u11) / 4, ((u10 - u00) + (u11 - u01)) / 2, ((u01 - u00) + (u11 - u10)) / 2, (u11 - u01) - (u10 - u00)}
}

// slopeProduct returns the mean over a cell of ∂u/∂t_k·∂v/∂t_k, given their modes. The mean of t² is 1/12.
func slopeProduct(u, v *[octants]float64, k int) float64 {
	i, j := across(k)
	own, withI, withJ := 1<<k%octants, (1<<k|1<<i)%octants, (1<<k|1<<j)%octants
	return u[own]*v[own] + (u[withI]*v[withI]+u[withJ]*v[withJ])*(1.0/12) + u[octants-1]*v[octants-1]*(1.0/144)
}
