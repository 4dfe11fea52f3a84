// Package sampling finds grids that suit a model, and its quantities on them.
package sampling

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/number"
)

// Nodes returns the uniform grid with the given points, at least 2, along each axis, from face to face.
func Nodes(domain core.Box, counts []int) core.Grid {
	return uniform(domain, counts, func(i, n float64) float64 { return i / (n - 1) })
}

// Centres returns the centres of the given numbers of equal cells.
func Centres(domain core.Box, counts []int) core.Grid {
	return uniform(domain, counts, func(i, n float64) float64 { return (i + 0.5) / n })
}

func uniform(domain core.Box, counts []int, place func(i, n float64) float64) core.Grid {
	unit := make(core.Grid, len(counts))
	for k, n := range counts {
		unit[k] = make([]float64, n)
		for i := range n {
			unit[k][i] = place(float64(i), float64(n))
		}
	}
	return domain.FromUnit(unit)
}

// Detail returns about how many points along an axis resolve a solution: two to the half-width 1/|d| of its narrow
// RBFs. The narrowest twentieth of each network is not counted. On pieces it is the number of nodes.
func Detail(s *core.Solution, axis int) int {
	finest := 1.0
	for _, n := range s.Networks {
		if n.Pieces != nil {
			finest = max(finest, float64(n.Pieces[axis].Size())/2)
			continue
		}
		shapes := make([]float64, len(n.Shapes[axis]))
		for i, d := range n.Shapes[axis] {
			shapes[i] = math.Abs(d)
		}
		if slices.Sort(shapes); len(shapes) > 0 {
			finest = max(finest, shapes[len(shapes)*19/20])
		}
	}
	return int(math.Round(2 * min(finest, 1e8)))
}

// Affordable thins a grid, keeping its proportions, to at most the given number of points, and to fewer if every
// point costs a sum over all RBFs.
func Affordable(s *core.Solution, counts []int, points float64) []int {
	if _, separable := s.Basis.(core.SeparableBasis); !separable && s.Networks[0].Pieces == nil {
		const pairs = 3e8 // of a point and an RBF: a second or two
		points = min(points, max(1e4, pairs/float64(s.Networks[0].Len()+1)))
	}
	total := number.Count(counts)
	factor := min(1, math.Pow(points/total, 1/float64(len(counts))))
	thinned := make([]int, len(counts))
	for k, n := range counts {
		thinned[k] = max(2, int(float64(n)*factor))
	}
	return thinned
}

// Values returns an unknown on a grid, without its gradient. It is NaN outside the solution's shape.
func Values(s *core.Solution, unknown int, grid core.Grid) []float64 {
	n := s.Networks[unknown]
	values := n.OnGrid(s.Basis, s.Domain.ToUnit(grid), 0)[0]
	if s.Shape != nil && n.Partition == nil {
		Blank(values, Inside(s, grid))
	}
	return values
}

// Flux returns the unknown that is the flux along each axis, or nil if the solution has no flux.
func Flux(s *core.Solution) []int {
	flux := make([]int, s.Domain.Dim())
	for k := range flux {
		flux[k] = slices.Index(s.Names, "p_"+core.AxisName(k))
		if flux[k] < 0 {
			return nil
		}
	}
	return flux
}

// Entry is an entry of a coefficient.
type Entry struct {
	Name        string // "a" for a scalar, and otherwise as "a_xy"
	Row, Column int
	Field       core.Field
}

// Entries lists a coefficient's entries on and above the diagonal that are not zero by form.
func Entries(a core.Coefficient, dim int) (entries []Entry) {
	if len(a) == 1 {
		return []Entry{{Name: "a", Field: a[0]}}
	}
	for i := 0; i < dim && len(a) > 0; i++ {
		for j := i; j < dim; j++ {
			if field := a.Entry(dim, i, j); field != nil {
				entries = append(entries, Entry{"a_" + core.AxisName(i) + core.AxisName(j), i, j, field})
			}
		}
	}
	return entries
}
