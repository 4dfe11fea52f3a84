package voxel

import (
	"math"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/linalg/aggregation"
	"github.com/pde/pde/internal/support/ranks"
)

// The integrals here take the medium's own a, and not the rounded conductances. Entry i, j of a result belongs to the ith and
// jth of the fields given, and is in the network's unit.

// total adds the parts of all ranks.
func (g *grid) total(parts []enclosure.Matrix) enclosure.Matrix {
	return sumOf(ranks.Each(g.Slab.group, sumOf(parts)))
}

// sumOf reads the lower triangles.
func sumOf(parts []enclosure.Matrix) (sum enclosure.Matrix) {
	for _, part := range parts {
		for i := range part {
			for j := range i + 1 {
				sum[i][j] += part[i][j]
				sum[j][i] = sum[i][j]
			}
		}
	}
	return sum
}

// dissipation returns the energies of finite volumes, Σ c_ij·Δu·Δv, between faces that are Dirichlet, periodic or insulated.
func (n *cellNetwork) dissipation(boundary []core.Condition, fields []*potential) enclosure.Matrix {
	add := func(sum *enclosure.Matrix, conductance float64, drops *[core.MaxDim]float64) {
		for i := range fields {
			for j := range i + 1 {
				sum[i][j] += conductance * drops[i] * drops[j]
			}
		}
	}
	parts := overPlanes(n.cells, n.cells.own, func(sum *enclosure.Matrix, y, z int) {
		var drops [core.MaxDim]float64
		for k := range n.dim() {
			n.eachLink(y, z, k, func(own, next int32, conductance float64, wraps bool) {
				for i, v := range fields {
					drops[i] = v.u[next] - v.u[own]
					if wraps {
						drops[i] += v.rises[k]
					}
				}
				add(sum, conductance, &drops)
			})
		}
	})
	for face, c := range boundary {
		if face := core.Face(face); c.Kind == core.Dirichlet {
			n.eachOnFace(face, func(p place, node int32, onFace int) {
				var drops [core.MaxDim]float64
				for i, v := range fields {
					drops[i] = v.values.at(face, onFace) - v.u[node]
				}
				add(&parts[0], n.toFace(p, face, c.Kind, onFace), &drops)
			})
		}
	}
	return n.total(parts)
}

// fluxIntegrals are those of some fluxes that have no source.
type fluxIntegrals struct {
	energy   enclosure.Matrix     // ∫ p_i·a⁻¹p_j, times the unit
	sum      enclosure.Matrix     // ∫ p_i along axis j
	leftover [core.MaxDim]float64 // ∫ |div p_i|, which is rounding
}

func (n *cellNetwork) integrate(fluxes []*cellFlux) fluxIntegrals {
	parts := overPlanes(n.cells, n.cells.own, func(s *fluxIntegrals, y, z int) {
		for x, node := range n.node[n.cells.index(place{0, y, z}):][:n.shape[0]] {
			if node != aggregation.Ground {
				n.addCell(s, fluxes, &place{x, y, z}, node)
			}
		}
	})
	return sumOfIntegrals(ranks.Each(n.Slab.group, sumOfIntegrals(parts)))
}

func sumOfIntegrals(parts []fluxIntegrals) (all fluxIntegrals) {
	var energies []enclosure.Matrix
	for _, part := range parts {
		energies = append(energies, part.energy)
		for i, sums := range part.sum {
			all.leftover[i] += part.leftover[i]
			for k, sum := range sums {
				all.sum[i][k] += sum
			}
		}
	}
	all.energy = sumOf(energies)
	return all
}

// addCell integrates exactly. Finite volumes take the trapezoidal rule, which has 1/4 in place of 1/12 and so gives a lower
// bound that is lower.
func (n *cellNetwork) addCell(s *fluxIntegrals, fluxes []*cellFlux, p *place, node int32) {
	var mean, change, divergence [core.MaxDim]float64
	cell, volume := n.cell(*p), n.cellVolume(*p)
	for k := range n.dim() {
		width, resistance := n.widths[k][p[k]], 0.0
		if volume > 0 {
			resistance = width * width * n.unit / (volume * n.Conductivity(cell, k))
		}
		for i, f := range fluxes {
			lower, upper := f.through(p, node, k)
			mean[i], change[i] = (lower+upper)/2, upper-lower
			divergence[i] += change[i]
			s.sum[i][k] += width * mean[i]
			for j := range i + 1 {
				s.energy[i][j] += resistance * (mean[i]*mean[j] + change[i]*change[j]*(1.0/12))
			}
		}
	}
	for i := range fluxes {
		s.leftover[i] += math.Abs(divergence[i])
	}
}

// energy returns ∫ ∇u·a∇v exactly, which is less than the network's own by the trapezoidal rule.
func (n *cornerNetwork) energy(fields []*potential) enclosure.Matrix {
	return n.total(overPlanes(n.cells, n.cells.own, func(sum *enclosure.Matrix, y, z int) {
		var u [octants]float64
		var m [core.MaxDim][octants]float64
		p := place{0, y, z}
		line, area := n.cell(p), n.area(p, 0)/n.unit
		for p[0] = range n.shape[0] {
			cell := line + n.offset[0][p[0]]
			if n.Conductivity(cell, 0) == 0 {
				continue
			}
			for i, v := range fields {
				n.atCorners(v, &p, &u)
				m[i] = modes(&u)
			}
			for k := range n.dim() {
				width := n.widths[k][p[k]]
				conductance := n.Conductivity(cell, k) * area * n.widths[0][p[0]] / (width * width)
				for i := range fields {
					for j := range i + 1 {
						sum[i][j] += conductance * slopeProduct(&m[i], &m[j], k)
					}
				}
			}
		}
	}))
}
