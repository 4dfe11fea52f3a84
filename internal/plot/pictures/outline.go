package pictures

import (
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/number"
)

const (
	// The cells along each shown axis whose centres are asked whether they are inside. An even number keeps off the middle,
	// where parts of the boundary often meet.
	outlineCellsOnLine, outlineCellsOnPlane = 1 << 16, 720
	// The halvings of a cell that find the boundary closely enough to draw it, and to rounding.
	toDraw, toRounding = 6, 48
)

// outline is the boundary of a domain on the shown line or plane, with the faces of the box where it touches them.
type outline struct {
	sampling.Crossings
	axes    []int
	cover   chart.Raster
	outward []float64 // for each crossing, the sign of the way out along its link
}

// region returns the domain, or nil if that is the box.
func (s Scene) region() sampling.Region {
	if s.inside != nil {
		return s.inside
	}
	return sampling.ShapeOf(s.Solution)
}

// boxed is the domain for any point, within the box or not.
func (s Scene) boxed(points core.Points) ([]bool, error) {
	box, confined, inBox := s.Solution.Domain, core.NewPoints(s.dim(), points.Len()), slices.Repeat([]bool{true}, points.Len())
	for k := range points {
		for i, x := range points[k] {
			confined[k][i] = min(max(x, box.Min[k]), box.Max[k])
			inBox[i] = inBox[i] && confined[k][i] == x
		}
	}
	if s.region() == nil {
		return inBox, nil
	}
	inside, err := s.region()(confined)
	for i := range inside {
		inside[i] = inside[i] && inBox[i]
	}
	return inside, err
}

func (s Scene) outline(halvings int) (outline, error) {
	o := outline{axes: s.axes(), cover: chart.Raster{Width: outlineCellsOnPlane, Height: outlineCellsOnPlane}}
	if s.dim() == 1 {
		o.cover = chart.Raster{Width: outlineCellsOnLine, Height: 1}
	}
	grid, box := s.grid(sampling.Centres, o.cover.Width, o.cover.Height), s.Solution.Domain
	for _, k := range o.axes { // a rim of points beyond the box closes the outline
		step := grid[k][1] - grid[k][0]
		grid[k] = slices.Concat([]float64{box.Min[k] - step}, grid[k], []float64{box.Max[k] + step})
	}
	inside, err := s.boxed(grid.Points(0, grid.Len()))
	if err != nil {
		return o, err
	}
	o.cover.Values = make([]float64, o.cover.Width*o.cover.Height)
	for i, row := 0, o.cover.Width+2; i < len(inside); i++ {
		if inside[i] {
			o.cover.Values[max(0, i/row-1)*o.cover.Width+i%row-1] = 1
		}
	}
	o.Crossings = sampling.NewCrossings(grid, inside)
	for _, link := range o.Links {
		sign := -1.0
		if inside[link.Point] {
			sign = 1
		}
		o.outward = append(o.outward, sign)
	}
	return o, o.Narrow(s.boxed, halvings)
}

// segments returns the outline loop by loop, and for each segment a crossing at which it ends. On a line they run from 0 to 1
// across each crossing.
func (o outline) segments() (segments []chart.Segment, crossings []int) {
	if len(o.axes) == 1 {
		for i, x := range o.Inner[0] {
			segments, crossings = append(segments, chart.Segment{{x, 0}, {x, 1}}), append(crossings, i)
		}
		return segments, crossings
	}
	at := func(i int) [2]float64 { return [2]float64{o.Inner[o.axes[0]][i], o.Inner[o.axes[1]][i]} }
	next, drawn := o.successors(), make([]bool, len(o.Links))
	for first := range next {
		for i := first; !drawn[i]; i = next[i] {
			segments, crossings, drawn[i] = append(segments, chart.Segment{at(i), at(next[i])}), append(crossings, i), true
		}
	}
	return segments, crossings
}

// successors returns the crossing after each, on a walk that has the domain to its left. This is marching squares: every
// crossing leads out of one cell of the grid and into another.
func (o outline) successors() []int {
	row, into, leaving := o.cover.Width+2, make([]int, len(o.Links)), map[int][]int{}
	for i, link := range o.Links {
		behind, ahead := link.Point-row, link.Point // cells go by their lowest corners
		if link.Axis == o.axes[1] {
			behind, ahead = link.Point, link.Point-1
		}
		if o.outward[i] < 0 {
			behind, ahead = ahead, behind
		}
		into[i], leaving[behind] = ahead, append(leaving[behind], i)
	}
	next := make([]int, len(o.Links))
	for i, cell := range into {
		next[i], leaving[cell] = leaving[cell][0], leaving[cell][1:]
	}
	return next
}

// shape returns the domain on the shown plane, or nil if it is the box.
func (s Scene) shape() (*chart.Shape, error) {
	if s.region() == nil || s.shapes[s.Slice] != nil {
		return s.shapes[s.Slice], nil
	}
	o, err := s.outline(toDraw)
	if err != nil {
		return nil, err
	}
	segments, _ := o.segments()
	s.shapes[s.Slice] = &chart.Shape{Cover: o.cover, Outline: segments}
	return s.shapes[s.Slice], nil
}

// quickRegion is the region for many points of the shown plane. Away from the outline it looks them up in the cover. A problem's
// own region is asked everywhere, since its fields may fail in a hole that the cover misses.
func (s Scene) quickRegion() (sampling.Region, error) {
	shape, err := s.shape()
	if shape == nil || s.inside != nil {
		return s.region(), err
	}
	const n = outlineCellsOnPlane
	box, axes := s.Solution.Domain, s.axes()
	below := func(points core.Points, k, i int) int { // the lower of the two centres around a point
		return min(max(int((points[k][i]-box.Min[k])/box.Length(k)*n-0.5), 0), n-2)
	}
	return func(points core.Points) ([]bool, error) {
		var near []int
		inside := make([]bool, points.Len())
		for i := range inside {
			cover := shape.Cover.Values[below(points, axes[1], i)*n+below(points, axes[0], i):]
			covered := cover[0] + cover[1] + cover[n] + cover[n+1]
			inside[i] = covered == 4
			if covered > 0 && covered < 4 {
				near = append(near, i)
			}
		}
		for j, in := range s.Solution.Contains(number.Pick(points, near)) {
			inside[near[j]] = in
		}
		return inside, nil
	}, nil
}

// ends returns where a domain on a line ends, or nil if it is the box.
func (s Scene) ends() ([]float64, error) {
	if s.region() == nil {
		return nil, nil
	}
	o, err := s.outline(toDraw)
	if err != nil {
		return nil, err
	}
	return o.Inner[0], nil
}
