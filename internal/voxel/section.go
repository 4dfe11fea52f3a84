package voxel

import (
	"math"
	"slices"
	"sort"

	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/linalg/aggregation"
	"github.com/pde/pde/internal/support/ranks"
)

// section samples the flow along an axis. flux is on this grid, or on one with more cells at its end; nil if nothing flows.
func (g *grid) section(flow int, flux *cellFlux) enclosure.Section {
	s := enclosure.Section{Flow: flow, Axes: enclosure.SectionAxes(g.dim(), flow)}
	var cells [2][]int
	for i, k := range s.Axes {
		s.Shape[i] = enclosure.MostSectionCells
		if slices.Min(g.widths[k]) == slices.Max(g.widths[k]) {
			s.Shape[i] = min(s.Shape[i], g.shape[k])
		}
		edges := g.edges(k)
		for sample := range s.Shape[i] {
			cells[i] = append(cells[i], sort.SearchFloat64s(edges, (float64(sample)+0.5)/float64(s.Shape[i]))-1)
		}
	}
	p := place{g.shape[0] / 2, g.shape[1] / 2, g.shape[2] / 2}
	for _, p[s.Axes[1]] = range cells[1] {
		if !g.Slab.Owns(p[zAxis]) {
			continue
		}
		for _, p[s.Axes[0]] = range cells[0] {
			a, u, speed := g.Conductivity(g.cell(p), flow), math.NaN(), math.NaN()
			if a > 0 && flux == nil {
				speed = 0
			} else if a > 0 {
				u, speed = flux.atCentre(p)
			}
			s.Conductivity, s.Potential, s.Flux = append(s.Conductivity, a), append(s.Potential, u), append(s.Flux, speed*g.length[flow])
		}
	}
	for _, rows := range []*[]float64{&s.Conductivity, &s.Potential, &s.Flux} {
		*rows = slices.Concat(ranks.Gather(g.Slab.group, *rows)...)
	}
	return s
}

// atCentre returns u and |p| in a cell.
func (f *cellFlux) atCentre(p place) (u, speed float64) {
	node := f.node[f.cells.index(p)]
	if node == aggregation.Ground {
		return math.NaN(), math.NaN()
	}
	for k := range f.dim() {
		lower, upper := f.through(&p, node, k)
		speed = math.Hypot(speed, (lower+upper)/2*f.unit/f.area(p, k))
	}
	return f.u[node], speed
}

// addStillSections shows the structure where no current can flow, and so nothing was solved.
func (h *homogenisation) addStillSections(g *grid) {
	for _, k := range h.Axes {
		if h.Sections && !slices.Contains(h.crossing, k) {
			h.result.Sections = append(h.result.Sections, g.section(k, nil))
		}
	}
	slices.SortFunc(h.result.Sections, func(a, b enclosure.Section) int { return a.Flow - b.Flow })
}
