package cut

import (
	"math"
	"slices"
	"sort"

	"github.com/pde/pde/core"
)

// sheet is a connected part of a cloud.
type sheet struct {
	points   []vec
	exact    *patch // a plane or a quadric through all points; nil if there is none
	ofInside bool
}

// A point lies on a patch if it is within exactly of it, on the unit box. Within nearly it may once the patch is fitted anew.
const exactly, nearly = 2e-13, 1e-10

// grower sorts a cloud into sheets.
type grower struct {
	*cloud
	near    [][]int
	taken   []bool
	visited []int // by which flood
	floods  int
}

// sheets takes out the planes, then the quadrics, and leaves the rest in its connected parts. So polygons, discs and ellipses
// are exact, also where they meet.
func (c *cloud) sheets() (list []*sheet) {
	g := grower{cloud: c, near: c.neighbours(), taken: make([]bool, len(c.points)), visited: make([]int, len(c.points))}
	for degree := 1; degree <= 2; degree++ {
		tried := make([]bool, len(c.points))
		for i := range c.points {
			if g.taken[i] || tried[i] {
				continue
			}
			seed := g.flood(i, pointsATerm*len(powersUpTo(degree, c.dim)), func(vec) bool { return true })
			for _, j := range seed[:(len(seed)+1)/2] {
				tried[j] = true
			}
			members, exact := g.grow(seed, degree)
			if exact != nil {
				list = append(list, g.take(members, exact))
			}
		}
	}
	for i := range c.points {
		if !g.taken[i] {
			list = append(list, g.take(g.flood(i, len(c.points), func(vec) bool { return true }), nil))
		}
	}
	return list
}

// pointsATerm are the fewest to which a polynomial is fitted, so that its misfit means something.
const pointsATerm = 2

// flood returns up to so many free points that are joined to one by those that a test admits, the nearest first.
func (g *grower) flood(start, most int, admits func(vec) bool) []int {
	g.floods++
	g.visited[start] = g.floods
	found := []int{start}
	for i := 0; i < len(found) && len(found) < most; i++ {
		for _, j := range g.near[found[i]] {
			if g.visited[j] != g.floods && !g.taken[j] && admits(g.points[j]) {
				found = append(found, j)
			}
			g.visited[j] = g.floods
		}
	}
	return found
}

// grow returns the points on the patch of a degree through a seed, and the patch. That is nil if there is none, or if it only
// osculates, so that the points drift off it.
func (g *grower) grow(seed []int, degree int) (members []int, exact *patch) {
	if len(seed) < len(powersUpTo(degree, g.dim))+2 {
		return nil, nil
	}
	for members = seed; ; {
		points := g.pointsOf(members)
		exact = fitImplicit(points, degree, g.dim)
		if exact == nil || !(exact.misfit(points) <= exactly) {
			return nil, nil
		}
		more := g.flood(seed[0], len(g.points), func(x vec) bool { return exact.distance(x) < nearly })
		if len(more) <= len(members) {
			return members, exact
		}
		members = more
	}
}

func (g *grower) pointsOf(members []int) []vec {
	points := make([]vec, len(members))
	for i, j := range members {
		points[i] = g.points[j]
	}
	return points
}

func (g *grower) take(members []int, exact *patch) *sheet {
	for _, i := range members {
		g.taken[i] = true
	}
	return &sheet{points: g.pointsOf(members), exact: exact}
}

// sheetsNear returns, by piece, the sheets that may pass through it.
func (g *grid) sheetsNear(sheets []*sheet) map[int][]*sheet {
	reach := 1.5 / float64(latticeSteps[g.dim]) // no point of a sheet lies farther from its cloud
	near := map[int][]*sheet{}
	for _, s := range sheets {
		var before [2]place
		for i, x := range s.points {
			var first, last place
			for k, edges := range g.edges {
				inner := edges[1:g.shape[k]]
				first[k], last[k] = sort.SearchFloat64s(inner, x[k]-reach), sort.SearchFloat64s(inner, x[k]+reach)
			}
			if i > 0 && before == [2]place{first, last} {
				continue
			}
			before = [2]place{first, last}
			g.visit(first, last, func(piece int) {
				if !slices.Contains(near[piece], s) {
					near[piece] = append(near[piece], s)
				}
			})
		}
	}
	return near
}

// visit calls a function on the pieces from first to last.
func (g *grid) visit(first, last place, visit func(piece int)) {
	for l := first[2]; l <= last[2]; l++ {
		for j := first[1]; j <= last[1]; j++ {
			for i := first[0]; i <= last[0]; i++ {
				visit(g.index(place{i, j, l}))
			}
		}
	}
}

// By dimension: the steps of the lattice by which the points of a local fit reach beyond its piece, and the distance on the unit
// box at which a fit is good enough.
var (
	windowSteps = [core.MaxDim + 1]float64{2: 6, 3: 2}
	goodFit     = [core.MaxDim + 1]float64{2: 1e-9, 3: 1e-6}
)

// sampledLevel is a sheet within a piece.
type sampledLevel struct {
	poly
	misfit float64 // as a share of the piece
	coarse bool    // it would be better in a smaller piece
}

// levelIn returns the sheet as a level of a piece. One that cannot be fitted is a constant.
func (s *sheet) levelIn(on *grid, at place) sampledLevel {
	lo, hi := on.onUnitBox(at, vec{-1, -1, -1}), on.onUnitBox(at, vec{1, 1, 1})
	diagonal, steps := norm(plus(hi, -1, lo)), float64(latticeSteps[on.dim])
	fit, distance := s.exact, 0.0
	if fit == nil {
		// The window is one of whole steps, so that small neighbours share it.
		points := slices.DeleteFunc(slices.Clone(s.points), func(x vec) bool {
			for k := range on.dim {
				if x[k]*steps < math.Floor(lo[k]*steps)-windowSteps[on.dim] || x[k]*steps > math.Ceil(hi[k]*steps)+windowSteps[on.dim] {
					return true
				}
			}
			return false
		})
		fit, distance = fitHeight(points, on.dim)
	}
	if fit == nil {
		return sampledLevel{poly: poly{terms: place{1, 1, 1}, c: []float64{1}}, misfit: min(1, math.Pow(steps*diagonal, -float64(on.dim)))}
	}
	var degrees vec
	for k := range on.dim {
		degrees[k] = float64(fit.degree)
	}
	p, _ := interpolate(func(x vec) float64 { return fit.at(on.onUnitBox(at, x)) }, degrees, fit.noise(), on.dim)
	return sampledLevel{
		poly: p.affine(1/p.size(), 0), misfit: min(1, distance/diagonal),
		coarse: distance > goodFit[on.dim] && diagonal*steps > 2*windowSteps[on.dim],
	}
}
