package accuracy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
)

// Each level raises the degree, so that every part of the error shows in its change. Where the tails are large it also cuts:
// towards a plane in layers that shrink geometrically, and elsewhere in halves.
const (
	// grading is the ratio of neighbouring layers. Babuška and Guo's best is 0.17.
	grading = 0.2
	// A piece on a plane gets a layer for each factor layerGain by which its tail exceeds the largest one over aimedGain.
	// layerGain is that of a corner with u ~ √r.
	layerGain, aimedGain, mostLayers = 5, 150, 3
	// It gets none unless its tail is standOut times those between the planes: all may merely be short of a fine scale.
	standOut = 3
	// A piece whose tail is within halvedWithin of the largest is halved, if there are few such, or if the degree shrinks
	// the tails by less than slowGain.
	halvedWithin, slowGain = 100, 10
	// An error that is withinAStep times the target is left to the degree.
	withinAStep = 4
	// While a step of the degree alone shrinks the tails by smoothGain, nothing is cut. The first step gains less.
	smoothGain, firstSmoothGain = 50, 8
	// Where the tails on the planes are singularLead times the others, the degree rises by one and not by two.
	singularLead = 10
)

// mostGrowth of the nodes in a step keeps the last level from overshooting far.
var mostGrowth = [...]float64{8, 4.5, 8}

// first returns the coarsest grid. One of very many pieces starts from straight lines.
func (r GridRefinement) first() pieces.Grid {
	const manyPieces = 2e4
	grid := pieces.Grid{Edges: r.Layout.Edges, Degree: 2}
	if len(grid.Edges) > 1 && grid.Points(1, 0) > manyPieces {
		grid.Degree = 1
	}
	return grid
}

// Next returns the grid to solve after some levels: the boldest that grows moderately and fits the memory, or else the
// most modest.
func (r GridRefinement) Next(levels GridLevels) pieces.Grid {
	if len(levels) == 0 {
		return r.first()
	}
	last := levels.at(-1).Grid
	mostNodes := max(r.CheapNodes, mostGrowth[len(last.Edges)-1]*last.Nodes())
	choices := r.choices(levels)
	for _, grid := range choices {
		if grid.Nodes() <= mostNodes && r.Bytes(grid) <= r.Memory {
			return grid
		}
	}
	return choices[len(choices)-1]
}

// choices lists finer grids, from the boldest.
func (r GridRefinement) choices(levels GridLevels) (grids []pieces.Grid) {
	last := levels.at(-1)
	degree, tails := last.Grid.Degree, last.significance(r.Steps.Any)
	add := func(edges space.Subdivisions, rise int) {
		grids = append(grids, pieces.Grid{Edges: edges, Degree: min(degree+rise, r.HighestDegree)})
	}
	if r.Curved { // the error lies along the curves, and only shorter pieces lessen it
		add(r.cut(last.Grid, tails, cuts{layers: 1, halve: true, everywhere: true}), 2-min(degree, 2))
		return grids
	}
	if r.worthCutting(levels) {
		onPlanes, between := r.largestTails(last.Grid, tails)
		slow := 4*degree >= 3*r.HighestDegree || degree > 4 && levels.tailGain(r.Steps.Any) < slowGain
		inSpace := len(last.Grid.Edges) == 3 // where every cut is dear
		rise, halve := 2, slow || !inSpace && degree > 2 && levels.tailGain(r.Steps.Any) < smoothGain && (degree > 4 || fewStandOut(tails))
		if onPlanes > singularLead*between && (degree > 2 || inSpace) {
			rise = 1
		}
		layers := mostLayers
		if excess := r.finestExcess(levels); excess <= 1 { // the next grid is needed only to show it
			layers, halve = 1, false
		} else if excess <= withinAStep && degree < r.HighestDegree {
			halve = false
		}
		for ; layers > 0; layers-- {
			add(r.cut(last.Grid, tails, cuts{layers: layers, halve: halve}), rise)
		}
		add(r.cut(last.Grid, tails, cuts{layers: 1}), 1)
	}
	for rise := r.riseWanted(levels); rise > 0 && degree < r.HighestDegree; rise-- {
		add(last.Grid.Edges, rise)
	}
	return grids
}

// fewStandOut reports whether at most half of the pieces have tails near the largest.
func fewStandOut(tails [][]float64) bool {
	all := slices.Concat(tails...)
	return 2*floats.Count(func(tail float64) bool { return tail*halvedWithin > 1 }, all) <= len(all)
}

// finestExcess returns by how much the last grid seems to miss the target.
func (r GridRefinement) finestExcess(levels GridLevels) float64 {
	if len(levels) < FewestLevels {
		return math.Inf(1)
	}
	_, fine := levels.Estimate(r.singularities())
	return r.excess(fine)
}

// worthCutting reports whether the next grid should have more pieces. A layer or two at each of very many planes cost
// more than the degree that would do as well.
func (r GridRefinement) worthCutting(levels GridLevels) bool {
	const gradedNodes, mostGradedNodes = 21, 6e5 // of an interval with three layers at each end, at degree 3
	last := levels.at(-1).Grid
	planes := pieces.Grid{Edges: r.Layout.Planes}
	switch {
	case last.Degree >= r.HighestDegree:
		return true
	case len(last.Edges) > 1 && planes.Points(gradedNodes, 0) > mostGradedNodes || last.Degree < 2:
		return false
	case len(levels) == 1:
		return len(last.Edges) > 1 && (r.Corners || r.Steps.Any)
	}
	before := levels.at(-2).Grid
	return !slices.Equal(last.Shape(), before.Shape()) || levels.tailGain(r.Steps.Any) < firstSmoothGain || before.Degree > 2 && levels.tailGain(r.Steps.Any) < smoothGain
}

// riseWanted returns the step of a degree that rises alone: two, since symmetry may leave every other one idle, or what the
// last rate asks for, up to half the degree.
func (r GridRefinement) riseWanted(levels GridLevels) int {
	const leastFactor, mostFactor, aim, slack = 1.2, 1.5, 0.85, 0.15
	degree := float64(levels.at(-1).Grid.Degree)
	least := 2
	if len(r.Layout.Edges) == 3 && levels.at(-1).Grid.Nodes() > r.CheapNodes { // two would cost too much
		least = 1
	}
	if len(levels) < FewestLevels || levels.tailGain(r.Steps.Any) >= smoothGain {
		return least
	}
	_, fine := levels.Estimate(r.singularities())
	rate := -math.Log(levels.shares(r.singularities()).u) / levels.strength(-1, r.Steps.Any)
	factor := min(max(math.Pow(r.excess(fine)/aim, 1/(2*rate)), leastFactor), mostFactor)
	return least * int(math.Ceil((degree+0.5)*(factor-1)/float64(least)-slack))
}

// significance returns each piece's tail over the largest, by the energy or by the plain gradient.
func (l GridLevel) significance(steps bool) [][]float64 {
	shares := make([][]float64, len(l.Grid.Edges))
	for k, edges := range l.Grid.Edges {
		shares[k] = make([]float64, edges.Cells())
	}
	for _, weighed := range l.tails(steps) {
		most := max(floats.Max(slices.Concat(weighed...)), noise*noise)
		for k := range weighed {
			for i, tail := range weighed[k] {
				shares[k][i] = max(shares[k][i], tail/most)
			}
		}
	}
	return shares
}

func (r GridRefinement) isPlane(axis int, x float64) bool {
	_, found := slices.BinarySearch(r.Layout.Planes[axis], x)
	return found
}

// largestTails returns the largest of the pieces that end on a plane, and of the others.
func (r GridRefinement) largestTails(grid pieces.Grid, tails [][]float64) (onPlanes, between float64) {
	for k, edges := range grid.Edges {
		for i, tail := range tails[k] {
			if r.isPlane(k, edges[i]) || r.isPlane(k, edges[i+1]) {
				onPlanes = max(onPlanes, tail)
			} else {
				between = max(between, tail)
			}
		}
	}
	return onPlanes, between
}

// background returns the median tail of the pieces of an axis that end on no plane.
func (r GridRefinement) background(axis int, edges space.Subdivision, tails []float64) float64 {
	var between []float64
	for i, tail := range tails {
		if !r.isPlane(axis, edges[i]) && !r.isPlane(axis, edges[i+1]) {
			between = append(between, tail)
		}
	}
	if len(between) < 2 {
		return 0
	}
	slices.Sort(between)
	return between[(len(between)-1)/2]
}

// cuts says how to cut a grid.
type cuts struct {
	layers            int // the most at a plane
	halve, everywhere bool
}

func (r GridRefinement) cut(grid pieces.Grid, tails [][]float64, how cuts) (parts space.Subdivisions) {
	for k, edges := range grid.Edges {
		finer, background := slices.Clone(edges), r.background(k, edges, tails[k])
		for i, tail := range tails[k] {
			lo, hi, before := edges[i], edges[i+1], len(finer)
			layers := min(float64(how.layers), math.Log(tail*aimedGain)/math.Log(layerGain))
			if tail < standOut*background {
				layers = 0
			}
			for n, depth := 0.0, grading*(hi-lo); n < layers && depth >= r.Layout.Shortest[k]; n, depth = n+1, depth*grading {
				if r.isPlane(k, lo) {
					finer = append(finer, lo+depth)
				}
				if r.isPlane(k, hi) {
					finer = append(finer, hi-depth)
				}
			}
			if (how.everywhere || how.halve && len(finer) == before && tail*halvedWithin > 1) && hi-lo > 2*r.Layout.Shortest[k] {
				finer = append(finer, (lo+hi)/2)
			}
		}
		slices.Sort(finer)
		parts = append(parts, finer)
	}
	return parts
}
