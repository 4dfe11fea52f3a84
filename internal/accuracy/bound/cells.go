package bound

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
)

// shortestFirst orders the axes by the cells' widths, so that fine wiggles are charged to the short sides.
func (a *residuals) shortestFirst() []int {
	axes := []int{0, 1, 2}[:a.Dim()]
	width := func(k int) float64 { return a.Domain.Length(k) / float64(a.shape[k]) }
	slices.SortStableFunc(axes, func(i, j int) int { return cmp.Compare(width(i), width(j)) })
	return axes
}

// axesAlong lists the axes of a face that is normal to one of them.
func (a *residuals) axesAlong(normal int) []int {
	return slices.DeleteFunc(a.shortestFirst(), func(k int) bool { return k == normal })
}

func (a *residuals) measureSlab(s *slab, total *interiorSums) {
	const pointsAChunk = 1 << 14
	inCell := newStencil(s.rules.Grid().Shape(), a.shortestFirst(), a.points)
	faces := make([]stencil, a.Dim())
	for k := range faces {
		faces[k] = newStencil(s.rules.Grid().With(k, s.parts[k]...).Shape(), a.axesAlong(k), a.points)
	}
	cells, chunk := len(s.residual)/len(inCell.offsets), 1+pointsAChunk/len(inCell.offsets)
	sums, ceilings := make([]interiorSums, (cells+chunk-1)/chunk), make([]float64, (cells+chunk-1)/chunk)
	parallel.For(cells, chunk, func(lo, hi int) {
		var sum interiorSums
		points := inCell.clone()
		for cell := lo; cell < hi; cell++ {
			place, width := a.cellAt(s.parts, cell)
			origin, volume := points.origin(place), width[0]*width[1]*width[2]
			local := s.measureCell(points, origin)
			_, removed := points.split(s.residual, origin)
			// By the divergence theorem, so that the cells' imbalances add up to that of the box exactly.
			imbalance := points.mean(s.source, origin)
			for k := range faces {
				face := &faces[k]
				step := face.strides[k] / a.points
				lower := face.origin(place) + place[k]*step
				imbalance += (face.mean(s.across[k], lower+step) - face.mean(s.across[k], lower)) / width[k]
			}
			a.imbalance[s.first+cell] = imbalance * volume
			sum.energy += local.energy * volume
			sum.misfit += local.misfit * volume
			for k := range a.Dim() {
				a.floor[k][s.first+cell] = 1 / local.resistance[k]
			}
			geometry, leastC := cellGeometry{volume, width, local.resistance}, 0.0
			if a.reaction != nil {
				leastC = a.reaction.measure(s.first+cell, s.c, points, origin, geometry)
				sum.energy += points.mean(s.cuu, origin) * volume
			}
			sum.oscillation += geometry.evening(removed, leastC)
			ceilings[lo/chunk] = max(ceilings[lo/chunk], local.ceiling)
		}
		sums[lo/chunk] = sum
	})
	for i, sum := range sums {
		total.energy, total.misfit, total.oscillation = total.energy+sum.energy, total.misfit+sum.misfit, total.oscillation+sum.oscillation
		a.ceiling = max(a.ceiling, ceilings[i])
	}
}

// cellGeometry is what it takes to move a source within a cell.
type cellGeometry struct {
	volume            float64
	width, resistance [core.MaxDim]float64
}

// evening bounds the energy that it takes to even out a source, given what [stencil.split] removed of it: by a flux
// (Poincaré's inequality), or else by a change in u where c is at least leastC.
func (g cellGeometry) evening(removed [core.MaxDim]float64, leastC float64) (energy float64) {
	for k, square := range removed {
		energy += g.volume * square * g.resistance[k] * g.width[k] * g.width[k] / (math.Pi * math.Pi)
	}
	if leastC > 0 {
		return min(energy, g.volume*(removed[0]+removed[1]+removed[2])/leastC)
	}
	return energy
}

// cellMeans are means over a cell, and Gershgorin's bounds there: a⁻¹ ≤ diag(resistance) and a ≤ ceiling.
type cellMeans struct {
	energy, misfit float64
	resistance     [core.MaxDim]float64
	ceiling        float64
}

func (s *slab) measureCell(points *stencil, origin int) (m cellMeans) {
	dim := s.a.Dim
	if dim > 1 && s.a.Entry[1][0] != nil {
		return s.measureFullTensor(points, origin)
	}
	for k := range dim {
		a, gradient, flux := s.a.Entry[k][k][origin:], s.gradient[k][origin:], s.flux[k][origin:]
		least, most := a[0], m.ceiling
		for q, i := range points.offsets {
			exact := a[i] * gradient[i]
			m.energy += points.weights[q] * exact * gradient[i]
			m.misfit += points.weights[q] * (exact - flux[i]) * (exact - flux[i]) / a[i]
			if a[i] < least {
				least = a[i]
			}
			if a[i] > most {
				most = a[i]
			}
		}
		m.resistance[k], m.ceiling = 1/least, most
	}
	return m
}

func (s *slab) measureFullTensor(points *stencil, origin int) (m cellMeans) {
	dim := s.a.Dim
	for q, offset := range points.offsets {
		n := origin + offset
		a := s.a.At(n)
		root := a.Cholesky(dim)
		inverse := root.InverseLower(dim)
		for i := range dim {
			var ofGradient, ofFlux, rowOfA, rowOfInverse float64
			for j := range dim {
				ofGradient += root[j][i] * s.gradient[j][n]
				ofFlux += inverse[i][j] * s.flux[j][n]
				rowOfA += math.Abs(a[i][j])
				rowOfInverse += math.Abs(inverse[0][i]*inverse[0][j] + inverse[1][i]*inverse[1][j] + inverse[2][i]*inverse[2][j])
			}
			m.energy += points.weights[q] * ofGradient * ofGradient
			m.misfit += points.weights[q] * (ofGradient - ofFlux) * (ofGradient - ofFlux)
			m.resistance[i], m.ceiling = max(m.resistance[i], rowOfInverse), max(m.ceiling, rowOfA)
		}
	}
	return m
}
