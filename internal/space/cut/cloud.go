package cut

import (
	"context"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/formula"
)

// latticeSteps holds, by dimension, the steps along each axis of the lattice on which a field without a formula is searched.
var latticeSteps = [core.MaxDim + 1]int{2: 509, 3: 83}

// mostCrossings are followed of one field. One that has more is noise at the scale of the lattice.
const mostCrossings = 1 << 19

// cloud is the points, on the unit box, at which a field jumps along the edges of a lattice.
type cloud struct {
	dim    int
	points []vec
	edges  []place // the lower node of each point's edge
	axes   []int   // along which that runs
	// crowded is set if there were too many to follow.
	crowded bool
}

// bracket is a stretch of an edge of the lattice that may hold a jump.
type bracket struct {
	node       place
	axis       int
	lo, hi     float64
	atLo, atHi float64
	first      float64 // the difference across the whole edge
}

// latticeCoordinate keeps off the faces, where a field may be singular, and off the planes of symmetry.
func latticeCoordinate(i, dim int) float64 {
	const margin = 1e-9
	return margin + (1-2*margin)*float64(i)/float64(latticeSteps[dim])
}

func latticePoint(node place, dim int) (x vec) {
	for k := range dim {
		x[k] = latticeCoordinate(node[k], dim)
	}
	return x
}

// prober samples a field that has no formula.
type prober struct {
	*Geometry
	field    core.Field
	isInside bool
}

// findCloud closes in on all jumps at once, since a plugin answers a batch as soon as a point.
func (p prober) findCloud(ctx context.Context) (*cloud, error) {
	const halvings = 48 // from a step of the lattice to rounding
	c := &cloud{dim: p.Domain.Dim()}
	brackets, err := p.brackets()
	for i := 0; i < halvings && err == nil && len(brackets) > 0; i++ {
		if i == halvings/4 && len(brackets) > mostCrossings {
			return &cloud{crowded: true}, nil
		}
		brackets, err = p.halve(brackets)
		if err == nil {
			err = ctx.Err()
		}
	}
	f := core.FormulaOf(p.field)
	for _, b := range brackets {
		x := latticePoint(b.node, c.dim)
		x[b.axis] = (b.lo + b.hi) / 2
		if !p.explained(f, x) {
			c.points, c.edges, c.axes = append(c.points, x), append(c.edges, b.node), append(c.axes, b.axis)
		}
	}
	return c, err
}

// brackets returns the edges across which the field changes much more than across one of their neighbours in line.
func (p prober) brackets() (list []bracket, err error) {
	const standsOut, rounding = 2, 1e-10
	dim := p.Domain.Dim()
	nodes := &grid{shape: place{1, 1, 1}}
	for k := range dim {
		nodes.shape[k] = latticeSteps[dim] + 1
	}
	values, err := p.sample(nodes.pieces(), func(i int) vec { return latticePoint(nodes.place(i), dim) })
	for i, value := range values {
		node := nodes.place(i)
		for k, stride := 0, 1; k < dim; k, stride = k+1, stride*nodes.shape[k] {
			change := func(n int) float64 { // across the edge n further on
				if node[k]+n < 0 || node[k]+n >= latticeSteps[dim] {
					return math.NaN()
				}
				return math.Abs(values[i+(n+1)*stride] - values[i+n*stride])
			}
			here := change(0)
			if here > rounding*math.Abs(value) && (p.isInside || !(here <= standsOut*change(-1) && here <= standsOut*change(1))) {
				list = append(list, bracket{node, k, latticeCoordinate(node[k], dim), latticeCoordinate(node[k]+1, dim), value, values[i+stride], here})
			}
		}
	}
	return list, err
}

// halve keeps the half of each bracket in which the field changes more, unless the change fades as a smooth one does.
func (p prober) halve(brackets []bracket) ([]bracket, error) {
	const fades = 1.0 / 8
	values, err := p.sample(len(brackets), func(i int) vec {
		b := brackets[i]
		x := latticePoint(b.node, p.Domain.Dim())
		x[b.axis] = (b.lo + b.hi) / 2
		return x
	})
	kept := brackets[:0]
	for i, value := range values {
		b := brackets[i]
		if math.Abs(value-b.atLo) > math.Abs(b.atHi-value) {
			b.hi, b.atHi = (b.lo+b.hi)/2, value
		} else {
			b.lo, b.atLo = (b.lo+b.hi)/2, value
		}
		if math.Abs(b.atHi-b.atLo) > fades*b.first {
			kept = append(kept, b)
		}
	}
	return kept, err
}

// sample returns the field at so many points of the unit box. Inside gives 0 or 1. Any other is NaN outside the domain, where
// it need not be valid.
func (p prober) sample(n int, point func(i int) vec) ([]float64, error) {
	points := core.NewPoints(p.Domain.Dim(), n)
	for i := range n {
		x := point(i)
		for k := range points {
			points[k][i] = x[k]
		}
	}
	points = p.Domain.FromUnit(points)
	if p.Inside == nil {
		return core.Sample(p.field, points)
	}
	values, err := core.Sample(p.Inside, points)
	if err != nil {
		return nil, err
	}
	within := roomFor(len(points), n)
	for i, inside := range values {
		values[i] = math.Abs(float64(signOf(inside)))
		for k := 0; k < len(points) && values[i] == 1; k++ {
			within[k] = append(within[k], points[k][i])
		}
	}
	if p.isInside {
		return values, nil
	}
	found, err := core.Sample(p.field, within)
	for i, inside := range values {
		values[i] = math.NaN()
		if inside == 1 {
			values[i], found = found[0], found[1:]
		}
	}
	return values, err
}

// explained reports whether a jump lies on a known plane, or on a level of the part of the field that has a formula.
func (p prober) explained(f *formula.Formula, x vec) bool {
	const reach = 1e-11
	box := p.around(x, reach)
	for k := 0; p.Survey != nil && k < len(p.Survey.Jumps); k++ {
		i, _ := slices.BinarySearch(p.Survey.Jumps[k], box[k].Lo)
		if i < len(p.Survey.Jumps[k]) && box[k].Has(p.Survey.Jumps[k][i]) {
			return true
		}
	}
	return f.Bends() && f.Within(box).Bends()
}

// neighbours returns, for each point, those on the edges of the same cells of the lattice.
func (c *cloud) neighbours() [][]int {
	inCell := map[place][]int{}
	cellsOf := func(i int) (cells []place) {
		a, b := others[c.axes[i]][0], others[c.axes[i]][1]
		for corner := range 1 << (c.dim - 1) {
			cell := c.edges[i]
			cell[a], cell[b] = cell[a]-corner&1, cell[b]-corner>>1
			cells = append(cells, cell)
		}
		return cells
	}
	for i := range c.points {
		for _, cell := range cellsOf(i) {
			inCell[cell] = append(inCell[cell], i)
		}
	}
	lists := make([][]int, len(c.points))
	for i := range lists {
		for _, cell := range cellsOf(i) {
			lists[i] = append(lists[i], inCell[cell]...)
		}
	}
	return lists
}
