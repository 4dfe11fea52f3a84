package equation

import (
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// raster is a coarse picture of a shape: the cells of a grid on the unit box whose middles lie in it. It gives typical
// sizes, and no more.
type raster struct {
	*core.Problem
	rules  space.Rules
	inside []float64 // for each cell, x running fastest
}

// patch is points of the boundary that face along one axis, in the user's units.
type patch struct {
	face    core.Face // of the box, or core.NoFace
	towards core.Face // whose normal they are given
	points  core.Points
	areas   []float64 // across that normal, as shares of the box's section
}

// newRaster follows the planes and the features of the domain, unless they are too many.
func (e *Equation) newRaster() (r raster, err error) {
	const mostCells = 1 << 18 // some milliseconds
	cells := slices.Repeat([]int{[...]int{1: 2048, 2: 96, 3: 20}[e.Dim()]}, e.Dim())
	planes, outlined := e.Domain.ToUnit(e.Survey.Jumps), e.Domain.ToUnit(e.Survey.Jumps)
	for _, f := range e.Survey.Features {
		for k := 0; f.Key == "domain.inside" && k < e.Dim(); k++ {
			for _, x := range []float64{f.Box.Min[k], f.Box.Max[k]} {
				outlined[k] = append(outlined[k], (x-e.Domain.Min[k])/e.Domain.Length(k))
			}
			slices.Sort(outlined[k])
		}
	}
	r.Problem = e.Problem
	for _, breaks := range [][][]float64{outlined, planes, make([][]float64, e.Dim())} {
		r.rules = space.SubdivideBox(cells, breaks).Gauss(1)
		if r.rules.Grid().Len() <= mostCells {
			break
		}
	}
	inside := r.Inside
	if inside == nil {
		inside = core.Constant(1)
	}
	r.inside, err = core.SampleGrid(inside, e.Domain.FromUnit(r.rules.Grid()))
	return r, err
}

// interior returns the middles of the cells in the domain, and their volumes as shares of the box.
func (r raster) interior() (points core.Points, volumes []float64) {
	grid := core.Grid(r.Domain.FromUnit(r.rules.Grid()))
	all, weights := grid.Points(0, grid.Len()), r.rules.Weigh(slices.Repeat([]float64{1}, grid.Len()), 1)
	for k := range all {
		all[k] = whereTrue(all[k], r.inside)
	}
	return all, whereTrue(weights, r.inside)
}

// whereTrue keeps the values whose condition is not 0.
func whereTrue(values, condition []float64) (kept []float64) {
	for i, value := range values {
		if condition[i] != 0 {
			kept = append(kept, value)
		}
	}
	return kept
}

// patches returns where the lines through the cells leave the domain towards a face: on that face, and before it.
func (r raster) patches(towards core.Face) ([]patch, error) {
	grid, axis := core.Grid(r.Domain.FromUnit(r.rules.Grid())), towards.Axis()
	step, stride := int(towards.Normal()), grid[:axis].Len()
	end := [2][]float64{r.Domain.Min, r.Domain.Max}[towards.Side()][axis]
	volumes := r.rules.Weigh(slices.Repeat([]float64{1}, grid.Len()), 1)
	on, before := patch{towards, towards, make(core.Points, len(grid)), nil}, patch{core.NoFace, towards, make(core.Points, len(grid)), nil}
	var beyond []float64
	for cell, inside := range r.inside {
		i := cell / stride % len(grid[axis])
		last := i+step < 0 || i+step == len(grid[axis])
		if inside == 0 || !last && r.inside[cell+step*stride] != 0 {
			continue
		}
		x, area := grid.Point(cell), volumes[cell]/r.rules[axis].Weights[i]
		if last {
			x[axis] = end
			on.add(x, area)
		} else {
			before.add(x, area)
			beyond = append(beyond, grid[axis][i+step])
		}
	}
	return []patch{on, before}, r.bisect(before.points, axis, beyond)
}

func (p *patch) add(x []float64, area float64) {
	for k := range x {
		p.points[k] = append(p.points[k], x[k])
	}
	p.areas = append(p.areas, area)
}

func (p patch) normals() core.Points {
	normals := core.NewPoints(len(p.points), len(p.areas))
	normals[p.towards.Axis()] = slices.Repeat([]float64{p.towards.Normal()}, len(p.areas))
	return normals
}

// bisect moves points of the domain along an axis to its boundary, which lies before some coordinates beyond it.
func (r raster) bisect(points core.Points, axis int, beyond []float64) error {
	const halvings = 36 // from a cell to well within the rounding that a part's place allows
	middles := slices.Clone(points)
	middles[axis] = make([]float64, len(beyond))
	for n := 0; n < halvings && len(beyond) > 0; n++ {
		for i, x := range points[axis] {
			middles[axis][i] = (x + beyond[i]) / 2
		}
		inside, err := core.Sample(r.Inside, middles)
		if err != nil {
			return err
		}
		for i, middle := range middles[axis] {
			if inside[i] != 0 {
				points[axis][i] = middle
			} else {
				beyond[i] = middle
			}
		}
	}
	return nil
}
