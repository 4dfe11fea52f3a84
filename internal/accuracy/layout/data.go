package layout

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/internal/space/polynomial"
)

// Pieces are halved until each field, along some lines, is close to a polynomial on every one. Otherwise the first
// degrees could agree with each other and all be wrong.
const (
	samplesAPiece = 20
	// Beyond roughDegree a field may keep roughShare of its size. That is about a period to a piece.
	roughDegree, roughShare = 5, 0.08
	// Beyond fineDegree it may keep fineSlack times the tolerance, or leastShare. So a faint fine scale counts if it matters.
	fineDegree, fineSlack, leastShare, mostShare = 14, 10, 1e-7, 0.02
	// mostHalvings ends the approach to a singular point, which grading does better.
	mostHalvings = 22
)

// linesAcross is the number of places along each other axis at which the lines lie, in 2D and in 3D.
var linesAcross = [core.MaxDim]int{1, 12, 5}

// subject is a field that varies between the planes.
type subject struct {
	field    core.Field
	face     core.Face // where it lies; −1 for the box
	positive bool      // its logarithm is followed
	size     float64   // the most that it has been seen to be, or to vary on a face
}

func subjects(e *equation.Equation) (list []*subject) {
	add := func(f core.Field, face core.Face, positive bool) {
		cells, gridded := f.(core.CellField)
		if _, constant := core.ConstantValue(f); f != nil && !constant && (!gridded || !cells.Cellwise()) {
			list = append(list, &subject{field: f, face: face, positive: positive})
		}
	}
	for i, f := range e.A {
		add(f, -1, len(e.A) <= e.Dim() || i%(e.Dim()+1) == 0)
	}
	for _, f := range append([]core.Field{e.F, e.C}, e.G...) {
		add(f, -1, false)
	}
	for i, c := range e.Boundary {
		add(c.Value, core.Face(i), false)
		add(c.Alpha, core.Face(i), false)
	}
	return list
}

// follower halves the pieces of one axis.
type follower struct {
	*equation.Equation
	axis      int
	lines     core.Grid   // the places along the other axes
	skipped   [][]float64 // the extents of curved jumps, which no polynomial follows
	fineShare float64
}

func (l *Layout) followData(ctx context.Context, e *equation.Equation, w Wishes) error {
	fields, tolerance := subjects(e), fineSlack*w.Target.U
	if w.Target.Grad > 0 {
		tolerance = min(tolerance, w.Target.Grad)
	}
	for k := range l.Edges {
		f := follower{Equation: e, axis: k, lines: lines(e), fineShare: min(max(tolerance, leastShare), mostShare)}
		for _, feature := range e.Survey.Features {
			if feature.Jump {
				f.skipped = append(f.skipped, pieces.Extent(e.Domain, feature.Box)[k])
			}
		}
		var open [][2]float64
		for i := range l.Edges[k].Cells() {
			open = append(open, [2]float64{l.Edges[k][i], l.Edges[k][i+1]})
		}
		for round := 0; round < mostHalvings && len(open) > 0 && len(l.Edges[k]) <= w.MostPieces; round++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			unresolved, err := f.unresolved(fields, open, l.Shortest[k])
			if err != nil {
				return err
			}
			open = nil
			for _, piece := range unresolved {
				middle := (piece[0] + piece[1]) / 2
				open, l.Edges[k] = append(open, [2]float64{piece[0], middle}, [2]float64{middle, piece[1]}), append(l.Edges[k], middle)
			}
		}
		slices.Sort(l.Edges[k])
	}
	return nil
}

// lines are spread evenly, and pass through the first few peaks.
func lines(e *equation.Equation) core.Grid {
	count := linesAcross[e.Dim()-1]
	grid := core.Grid(space.Spread(e.Dim(), count))
	for _, feature := range e.Survey.Features[:min(count, len(e.Survey.Features))] {
		for k, extent := range pieces.Extent(e.Domain, feature.Box) {
			const offCentre = 0.45 // the very centre may be singular
			grid[k] = append(grid[k], extent[0]+offCentre*(extent[1]-extent[0]))
		}
	}
	for _, places := range grid {
		slices.Sort(places)
	}
	return grid
}

// unresolved returns those of some pieces on which a field is too far from a polynomial.
func (f follower) unresolved(fields []*subject, open [][2]float64, shortest float64) (found [][2]float64, err error) {
	const batch = 1 << 12
	open = slices.DeleteFunc(open, func(piece [2]float64) bool {
		return piece[1]-piece[0] < 2*shortest || slices.ContainsFunc(f.skipped, func(e []float64) bool { return piece[0] < e[1] && e[0] < piece[1] })
	})
	for some := range slices.Chunk(open, batch) {
		failed := make([]bool, len(some))
		for _, s := range fields {
			if err := f.test(s, some, failed); err != nil {
				return nil, err
			}
		}
		for i, piece := range some {
			if failed[i] {
				found = append(found, piece)
			}
		}
	}
	return found, nil
}

func (f follower) test(s *subject, open [][2]float64, failed []bool) error {
	var points []float64
	for _, piece := range open {
		for _, t := range polynomial.Gauss(samplesAPiece).Nodes {
			points = append(points, piece[0]+t*(piece[1]-piece[0]))
		}
	}
	grid := f.lines.With(f.axis, points...)
	if s.face >= 0 {
		if s.face.Axis() == f.axis {
			return nil
		}
		grid = grid.With(s.face.Axis(), float64(s.face.Side()))
	}
	values, err := core.SampleGrid(s.field, f.Domain.FromUnit(grid))
	if err != nil {
		return err
	}
	s.measure(values)
	stride, line := grid[:f.axis].Len(), make([]float64, samplesAPiece)
	for run := range len(values) / (stride * samplesAPiece) {
		for i := 0; i < stride && !failed[run%len(open)]; i++ {
			for q := range line {
				line[q] = values[(run*samplesAPiece+q)*stride+i]
			}
			rough, fine := remainders(line)
			failed[run%len(open)] = rough > roughShare*s.size || fine > f.fineShare*s.size
		}
	}
	return nil
}

// measure updates the subject's size, and takes the logarithm of a positive one.
func (s *subject) measure(values []float64) {
	const rounding = 1e-7 // a smaller variation is not followed
	most := floats.Norm(values, math.Inf(1))
	switch {
	case s.positive:
		s.size = 1
		for i, v := range values {
			values[i] = math.Log(v)
		}
	case s.face >= 0: // a constant offset, which changes nothing, may dwarf the rest
		s.size = max(s.size, floats.Max(values)-floats.Min(values), rounding*most)
	default:
		s.size = max(s.size, most)
	}
}

// modes[d] maps samples to the coefficient of the Legendre polynomial of degree d that has the mean square 1.
var modes = func() (table [samplesAPiece][samplesAPiece]float64) {
	rule := polynomial.Gauss(samplesAPiece)
	for degree := range table {
		for q, t := range rule.Nodes {
			table[degree][q] = rule.Weights[q] * math.Sqrt(float64(2*degree+1)) * polynomial.Legendre(degree, 2*t-1)
		}
	}
	return table
}()

// remainders returns the root mean squares of the modes beyond roughDegree and beyond fineDegree.
func remainders(samples []float64) (rough, fine float64) {
	for degree := roughDegree + 1; degree < samplesAPiece; degree++ {
		mode := floats.Dot(modes[degree][:], samples)
		rough += mode * mode
		if degree > fineDegree {
			fine += mode * mode
		}
	}
	return math.Sqrt(rough), math.Sqrt(fine)
}
