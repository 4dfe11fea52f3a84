package extremes

import (
	"cmp"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/parallel"
)

const (
	// A window has so many points along each axis: its centre, and two steps each way.
	windowPoints = 5
	// A climber may start some steps from a peak on the boundary. After the first rounds all are near enough to their peaks
	// to be compared, and only the highest goes on.
	firstRounds, lastRounds = 10, 16
	// halvings find the boundary more closely than the last window does the peak.
	halvings = 16
	// scanDegree gives the nodes on which to look for a shape that may be thinner than the RBFs.
	scanDegree = 4
)

// nodesOf returns the nodes of a degree on a partition's pieces.
func nodesOf(p *core.Partition, degree int) core.Grid {
	var pieces []core.Pieces
	for _, edges := range p.Edges {
		pieces = append(pieces, core.Pieces{Edges: edges, Degree: degree})
	}
	return sampling.NodesOfPieces(pieces)
}

// onShape is [Of] for a domain that is not the box. A compass search would stop wherever it met a curved boundary, so this one
// looks at a window of points, and at where the boundary passes between them.
func onShape(s *core.Solution) (least, greatest float64) {
	unit := *s
	unit.Domain = core.UnitBox(s.Domain.Dim())
	grid, values := scan(s)
	grids, scans := []core.Grid{grid}, [][]float64{values}
	if s.Networks[0].Partition == nil {
		sampling.Blank(values, sampling.Inside(&unit, grid))
		nodes := nodesOf(s.Shape, scanDegree)
		grids, scans = append(grids, nodes), append(scans, sampling.Values(&unit, 0, nodes))
	}
	extreme := func(sign float64) float64 {
		z := zoom{&unit, sign}
		climbers := highestCentres(s.Networks[0], z.heights)
		for i, grid := range grids {
			climbers = append(climbers, gridPeaks(grid, scans[i], sign)...)
		}
		return sign * z.greatest(climbers)
	}
	return extreme(-1), extreme(1)
}

// zoom seeks the greatest of sign·u, for a solution on the unit box.
type zoom struct {
	*core.Solution
	sign float64
}

// heights returns sign·u, and −∞ outside.
func (z zoom) heights(points core.Points) []float64 {
	heights := z.Networks[0].At(z.Basis, points)[0]
	for i, inside := range z.Contains(points) {
		heights[i] *= z.sign
		if !inside {
			heights[i] = math.Inf(-1)
		}
	}
	return heights
}

// greatest returns the height that the best climber reaches, or NaN if none starts inside.
func (z zoom) greatest(climbers []climber) float64 {
	climbers = slices.DeleteFunc(climbers, func(c climber) bool { return math.IsInf(c.height, -1) })
	if len(climbers) == 0 {
		return math.NaN()
	}
	parallel.For(len(climbers), 1, func(i, _ int) { climbers[i] = z.climb(climbers[i], firstRounds) })
	highest := slices.MaxFunc(climbers, func(a, b climber) int { return cmp.Compare(a.height, b.height) })
	return z.climb(highest, lastRounds).height
}

// climb moves a window to its highest point again and again, and halves it unless that point lay on its rim and was a gain.
func (z zoom) climb(c climber, rounds int) climber {
	for range rounds {
		points := z.candidates(c)
		heights := z.heights(points)
		best, onRim := slices.Max(heights), false
		if best > c.height {
			at := points.Point(slices.Index(heights, best))
			for k := range at {
				onRim = onRim || math.Abs(at[k]-c.at[k]) > 1.5*c.step[k]
			}
			c.at, c.height = at, best
		}
		for k := 0; k < len(c.step) && !onRim; k++ {
			c.step[k] /= 2
		}
	}
	return c
}

// candidates returns the points of the window around a climber, and those of the boundary on the lines between them.
func (z zoom) candidates(c climber) core.Points {
	window := make(core.Grid, len(c.at))
	for k := range window {
		for j := range windowPoints {
			window[k] = append(window[k], confine(c.at[k]+float64(j-windowPoints/2)*c.step[k]))
		}
	}
	points := window.Points(0, window.Len())
	crossings := sampling.NewCrossings(window, z.Contains(points))
	_ = crossings.Narrow(sampling.ShapeOf(z.Solution), halvings) // a shape never fails
	for k := range points {
		points[k] = slices.Concat(points[k], crossings.Inner[k])
	}
	return points
}
