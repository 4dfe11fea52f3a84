// Package pictures turns a result into the panels of a figure.
package pictures

import (
	"fmt"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
)

// Scene is a result, with the choice of where to look at it. All but the solution may be missing.
type Scene struct {
	Solution *core.Solution
	A        core.Coefficient
	SampledA bool

	Reference       string // its method
	ReferenceGrid   core.Grid
	ReferenceValues []float64

	History History

	Slice Plane   // in 3D, the plane that is shown
	Cuts  []Plane // those that meet the shown plane in the lines of the cuts; by default three across each axis

	inside sampling.Region        // stands in for the solution's shape in the picture of a problem
	shapes map[Plane]*chart.Shape // those found so far
}

// Plane is where one coordinate has a given value.
type Plane struct {
	Axis int
	At   float64
}

// String returns the plane's equation.
func (p Plane) String() string { return fmt.Sprintf("%s = %.12g", core.AxisName(p.Axis), p.At) }

// Kinds names what can be drawn, in the order of an overview.
var Kinds = []string{"a", "u", "flux", "error", "rbfs", "cuts", "history"}

// Panels returns the panels of one of the [Kinds]. If there are none, the error says what the scene lacks.
func (s *Scene) Panels(kind string) ([]chart.Panel, error) {
	if s.shapes == nil {
		s.shapes = map[Plane]*chart.Shape{}
	}
	makers := []func() ([]chart.Panel, error){s.coefficient, s.unknown, s.flux, s.error, s.rbfs, s.cuts, s.history}
	i := slices.Index(Kinds, kind)
	if i < 0 {
		return nil, fmt.Errorf("there is no panel %q", kind)
	}
	return makers[i]()
}

func (s Scene) dim() int { return s.Solution.Domain.Dim() }

// axes lists the axes that are shown.
func (s Scene) axes() []int {
	axes := []int{0, 1, 2}[:s.dim()]
	if s.dim() == 3 {
		return slices.Delete(axes, s.Slice.Axis, s.Slice.Axis+1)
	}
	return axes
}

// grid spaces the given numbers of points along the shown axes, within the slice.
func (s Scene) grid(spacing func(core.Box, []int) core.Grid, counts ...int) core.Grid {
	all := slices.Repeat([]int{2}, s.dim())
	for i, k := range s.axes() {
		all[k] = counts[i]
	}
	grid := spacing(s.Solution.Domain, all)
	if s.dim() == 3 {
		grid[s.Slice.Axis] = []float64{s.Slice.At}
	}
	return grid
}

// The most samples of a quantity along a line and on a plane.
const (
	mostOnLine  = 1 << 19
	mostOnPlane = 1 << 23
)

// line returns coordinates along an axis that follow every turn of the networks.
func (s Scene) line(axis int) []float64 {
	counts := slices.Repeat([]int{2}, s.dim())
	counts[axis] = sampling.Affordable(s.Solution, []int{max(4001, 4*sampling.Detail(s.Solution, axis))}, mostOnLine)[0]
	return s.withPieces(axis, sampling.Nodes(s.Solution.Domain, counts)[axis])
}

// plane returns a grid on the shown plane that resolves the networks and, if that is cheap, the pixels.
func (s Scene) plane(width, height int) (core.Grid, chart.Raster) {
	counts := []int{width, height}
	for i, k := range s.axes() {
		counts[i] = max(counts[i], 2*sampling.Detail(s.Solution, k))
	}
	counts = sampling.Affordable(s.Solution, counts, mostOnPlane)
	return s.grid(sampling.Centres, counts...), chart.Raster{Width: counts[0], Height: counts[1], Spiky: s.spiky()}
}

// spiky reports whether the solution may follow a singularity, as at a point source, to values that would use up a scale.
func (s Scene) spiky() bool { return s.Solution.Networks[0].Pieces != nil }

// onMap returns a map of the shown plane.
func (s Scene) onMap(title, colour string, content func(width, height int) (chart.Content, error)) chart.Map {
	axes, box := s.axes(), s.Solution.Domain
	m := chart.Map{
		Title: title, Colour: colour, X: core.AxisName(axes[0]), Y: core.AxisName(axes[1]),
		XRange: chart.Range{Min: box.Min[axes[0]], Max: box.Max[axes[0]]}, YRange: chart.Range{Min: box.Min[axes[1]], Max: box.Max[axes[1]]},
	}
	m.Content = func(width, height int) (c chart.Content, err error) {
		if c, err = content(width, height); err != nil {
			return c, err
		}
		c.Shape, err = s.shape()
		return c, err
	}
	if s.dim() == 3 {
		m.Title += " at " + s.Slice.String()
	}
	return m
}

// curve returns the chart of one function of x.
func (s Scene) curve(title, note string, axis chart.Axis, x, y []float64) ([]chart.Panel, error) {
	lines, err := s.lines(title, note, axis, x, y)
	return []chart.Panel{lines}, err
}

func (s Scene) lines(title, note string, axis chart.Axis, x, y []float64) (chart.Lines, error) {
	ends, err := s.ends()
	return chart.Lines{Title: title, Note: note, X: chart.Axis{Label: "x"}, Y: axis, Series: []chart.Series{{X: x, Y: y}}, Ends: ends}, err
}
