// Package extremes finds the least and the greatest value of a solution: it scans a grid, and climbs from the best points.
package extremes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/sampling"
)

const (
	// A grid need only find the slopes that lead to the peaks, so it may be coarser than the finest RBFs.
	fewestAlongAxis = 33
	mostScanned     = 1 << 18
	mostSummed      = 1 << 12 // where every point costs a sum over all RBFs

	peaksClimbed = 8 // the highest point of the grid may not lie on the highest peak
	// About half the rounds of a climb halve its steps. A smooth peak is then missed by 4⁻²⁴ of the grid's error.
	rounds = 48
)

// Of returns the range of a solution's first unknown over its domain.
func Of(s *core.Solution) (least, greatest float64) {
	u := s.Networks[0]
	if multilinear(u) && s.Shape == u.Partition {
		return u.Offset + floats.Min(u.Weights), u.Offset + floats.Max(u.Weights)
	}
	if s.Shape != nil {
		return onShape(s)
	}
	grid, values := scan(s)
	extreme := func(sign float64) float64 {
		height := func(points core.Points) []float64 {
			heights := u.At(s.Basis, points)[0]
			for i := range heights {
				heights[i] *= sign
			}
			return heights
		}
		return sign * climb(height, append(gridPeaks(grid, values, sign), highestCentres(u, height)...))
	}
	return extreme(-1), extreme(1)
}

// multilinear reports whether a network has its extremes at the corners of whole pieces.
func multilinear(u core.Network) bool {
	curved := slices.ContainsFunc(u.Pieces, func(p core.Pieces) bool { return p.Degree > 1 })
	return u.Pieces != nil && u.Len() > 0 && !curved && (u.Partition == nil || len(u.Partition.Cuts) == 0)
}

// scan returns a grid on the unit box, with the values of u up to a constant.
func scan(s *core.Solution) (core.Grid, []float64) {
	u := s.Networks[0]
	if u.Partition != nil { // a fragment's nodes may lie outside it, where its polynomial is wild
		grid := nodesOf(u.Partition, u.Pieces[0].Degree)
		return grid, u.OnGrid(s.Basis, grid, 0)[0]
	}
	if u.Pieces != nil {
		return sampling.NodesOfPieces(u.Pieces), u.Weights
	}
	counts, most := make([]int, u.Dim()), float64(mostSummed)
	for k := range counts {
		counts[k] = max(fewestAlongAxis, 1+sampling.Detail(s, k))
	}
	if _, separable := s.Basis.(core.SeparableBasis); separable {
		most = mostScanned
	}
	grid := sampling.Nodes(core.UnitBox(u.Dim()), sampling.Affordable(s, counts, most))
	return grid, u.OnGrid(s.Basis, grid, 0)[0]
}

// climber is a point of the unit box, with the length of its next step along each axis.
type climber struct {
	at, step []float64
	height   float64
}

// keepHighest adds a climber to a list that descends, and cuts that to its limit.
func keepHighest(list []climber, c climber) []climber {
	list = append(list, c)
	slices.SortStableFunc(list, func(a, b climber) int { return cmp.Compare(b.height, a.height) })
	return list[:min(len(list), peaksClimbed)]
}

// gridPeaks returns the highest points of sign·values that have no higher neighbour. It passes over NaN.
func gridPeaks(grid core.Grid, values []float64, sign float64) (peaks []climber) {
	for i, value := range values {
		if math.IsNaN(value) || len(peaks) == peaksClimbed && sign*value <= peaks[peaksClimbed-1].height {
			continue
		}
		var step [core.MaxDim]float64
		isPeak, stride := true, 1
		for k := 0; k < len(grid) && isPeak; k++ {
			j := i / stride % len(grid[k])
			below, above := max(j-1, 0), min(j+1, len(grid[k])-1)
			isPeak = !(sign*values[i+(below-j)*stride] > sign*value || sign*values[i+(above-j)*stride] > sign*value)
			step[k], stride = (grid[k][above]-grid[k][below])/2, stride*len(grid[k])
		}
		if isPeak {
			peaks = keepHighest(peaks, climber{grid.Point(i), slices.Clone(step[:len(grid)]), sign * value})
		}
	}
	return peaks
}

// highestCentres returns the best of the centres of a scattered network's narrowest RBFs, which a grid may miss.
func highestCentres(u core.Network, height func(core.Points) []float64) (peaks []climber) {
	if u.Pieces != nil || u.Lattice || u.Len() == 0 {
		return nil
	}
	sharpness, order := make([]float64, u.Len()), make([]int, u.Len())
	for i := range order {
		order[i] = i
		for _, shapes := range u.Shapes {
			sharpness[i] = max(sharpness[i], math.Abs(shapes[i]))
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(sharpness[j], sharpness[i]) })
	narrow := u.Select(order[:min(len(order), mostSummed)])
	for k, centres := range narrow.Centres {
		for i := range centres {
			centres[i], narrow.Shapes[k][i] = confine(centres[i]), confine(1/math.Abs(narrow.Shapes[k][i]))
		}
	}
	centres, widths := core.Points(narrow.Centres), core.Points(narrow.Shapes)
	for i, h := range height(centres) {
		peaks = keepHighest(peaks, climber{centres.Point(i), widths.Point(i), h})
	}
	return peaks
}

func confine(t float64) float64 { return min(max(t, 0), 1) }

// climb is a compass search, which needs no slope and so ends on a kink or a face as well. It returns the greatest height.
func climb(height func(core.Points) []float64, climbers []climber) float64 {
	if len(climbers) == 0 {
		return math.NaN()
	}
	dim, best := len(climbers[0].at), math.Inf(-1)
	tried := 1 + 2*dim // where it stands, then a step down and up each axis
	points := core.NewPoints(dim, tried*len(climbers))
	for range rounds {
		for i, c := range climbers {
			for k := range dim {
				x := points[k][i*tried:][:tried]
				for j := range x {
					x[j] = c.at[k]
				}
				x[1+2*k], x[2+2*k] = confine(c.at[k]-c.step[k]), confine(c.at[k]+c.step[k])
			}
		}
		heights := height(points)
		for i, c := range climbers {
			c.move(heights[i*tried:][:tried], points.Slice(i*tried, (i+1)*tried))
		}
		best = max(best, slices.Max(heights))
	}
	return best
}

// move goes to the highest of the points tried, and halves the step along each axis that led no higher.
func (c climber) move(heights []float64, tried core.Points) {
	copy(c.at, tried.Point(max(0, slices.Index(heights, slices.Max(heights)))))
	for k := range c.step {
		if max(heights[1+2*k], heights[2+2*k]) <= heights[0] {
			c.step[k] /= 2
		}
	}
}
