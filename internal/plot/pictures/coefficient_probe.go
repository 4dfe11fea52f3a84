package pictures

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
)

// TellingSlice returns the middle plane of the first of some axes of a 3D box, unless a is nearly constant on it and not
// elsewhere. It then returns the first plane on which a varies about as much as on any, going outwards.
func TellingSlice(a core.Coefficient, box core.Box, axes ...int) Plane {
	const (
		dull, telling = 0.1, 0.9 // of the variation in the whole box
		// The step divides no round period, at whose nodes every plane would lie.
		step, steps = 0.003, 150
	)
	at := func(axis int, share float64) Plane {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(share*box.Length(axis), 'g', 3, 64), 64)
		return Plane{axis, box.Min[axis] + rounded}
	}
	best := Plane{axes[0], box.Min[axes[0]] + box.Length(axes[0])/2}
	whole, most := variation(a, box, nil), variation(a, box, &best)
	if !(most < dull*whole) {
		return best
	}
	for i := 0; i <= 2*steps && most < telling*whole; i++ {
		for _, axis := range axes {
			plane := at(axis, 0.5+step*float64((i+1)/2*(2*(i%2)-1)))
			if i == 0 {
				plane.At = box.Min[axis] + box.Length(axis)/2
			}
			if seen := variation(a, box, &plane); seen > max(most, dull*whole)/telling {
				best, most = plane, seen
			}
		}
	}
	return best
}

// variation returns (max − min)/(|max| + |min|) of the entry of a that varies most, at random points of a box or of a plane in it.
func variation(a core.Coefficient, box core.Box, plane *Plane) (most float64) {
	const (
		count    = 1000
		rounding = 1e-9
	)
	random, points := rand.New(rand.NewPCG(1, 1)), core.NewPoints(box.Dim(), count)
	for k := range points {
		for i := range points[k] {
			points[k][i] = box.Min[k] + random.Float64()*box.Length(k)
			if plane != nil && plane.Axis == k {
				points[k][i] = plane.At
			}
		}
	}
	for _, field := range a {
		values, _ := core.Sample(field, points) // its panel reports a field that fails
		r := chart.Axis{}.Range(values)
		if spread := (r.Max - r.Min) / (math.Abs(r.Max) + math.Abs(r.Min)); spread > max(most, rounding) {
			most = spread
		}
	}
	return most
}

// ringingNote is empty unless the model is smooth and a jumps on one of some lines across the picture.
func (s Scene) ringingNote() string {
	const lines, points = 7, 2001
	if s.Solution.Networks[0].Pieces != nil {
		return ""
	}
	for _, along := range s.axes() {
		grid := s.grid(sampling.Centres, lines, lines).With(along, s.grid(sampling.Nodes, points, points)[along]...)
		for line := range grid.Len() / points {
			single := slices.Clone(grid)
			for k := range single {
				if k != along {
					single[k] = single[k][line%len(single[k]):][:1]
				}
			}
			if slices.ContainsFunc(s.A, func(f core.Field) bool { return jumpsAlong(f, single, along) }) {
				return "RBFs ring beside the jumps of a"
			}
		}
	}
	return ""
}

// jumpsAlong zooms in on a field's largest step along a line, and reports whether that stays.
func jumpsAlong(f core.Field, line core.Grid, axis int) bool {
	const zooms, leastJump = 3, 0.05
	largest := 0.0
	for range zooms {
		values, err := core.SampleGrid(f, line)
		if err != nil {
			return false
		}
		at := 0
		largest = 0
		for i := range len(values) - 1 {
			if step := math.Abs(values[i+1]-values[i]) / max(math.Abs(values[i+1]), math.Abs(values[i])); step > largest {
				at, largest = i, step
			}
		}
		line = line.With(axis, floats.Span(make([]float64, 33), line[axis][at], line[axis][at+1])...)
	}
	return largest > leastJump
}
