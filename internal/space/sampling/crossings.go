package sampling

import "github.com/pde/pde/core"

// Crossings are pairs of points, one inside a region and one outside.
type Crossings struct {
	Inner, Outer core.Points
	Links        []Link // the neighbours of a grid from which each pair began
}

// Link joins a point of a grid to the next along an axis.
type Link struct{ Point, Axis int }

// NewCrossings returns the neighbours on a grid of which only one is inside.
func NewCrossings(grid core.Grid, inside []bool) Crossings {
	c, stride := Crossings{Inner: make(core.Points, len(grid)), Outer: make(core.Points, len(grid))}, 1
	for axis, n := range grid.Shape() {
		for i := range len(inside) - stride {
			if inside[i] == inside[i+stride] || i/stride%n == n-1 {
				continue
			}
			inner, outer := i, i+stride
			if inside[outer] {
				inner, outer = outer, inner
			}
			for k, coordinates := range grid {
				c.Inner[k] = append(c.Inner[k], coordinates[inner%len(coordinates)])
				c.Outer[k] = append(c.Outer[k], coordinates[outer%len(coordinates)])
				inner, outer = inner/len(coordinates), outer/len(coordinates)
			}
			c.Links = append(c.Links, Link{i, axis})
		}
		stride *= n
	}
	return c
}

// Narrow brings each pair closer to the boundary by bisection.
func (c Crossings) Narrow(r Region, halvings int) error {
	middle := core.NewPoints(len(c.Inner), c.Inner.Len())
	for round := 0; round < halvings && middle.Len() > 0; round++ {
		for k := range middle {
			for i := range middle[k] {
				middle[k][i] = (c.Inner[k][i] + c.Outer[k][i]) / 2
			}
		}
		inside, err := r(middle)
		if err != nil {
			return err
		}
		for i, in := range inside {
			moved := c.Outer
			if in {
				moved = c.Inner
			}
			for k := range middle {
				moved[k][i] = middle[k][i]
			}
		}
	}
	return nil
}
