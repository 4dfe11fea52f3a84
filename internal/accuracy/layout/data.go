package layout

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/cut"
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

// subject is a field that varies between the planes.
type subject struct {
	field    core.Field
	face     core.Face // where it lies; −1 for the box
	positive bool      // its logarithm is followed
	size     float64   // the most that it has been seen to be, or to vary on a face
}

func subjects(e *equation.Equation) (list []*subject) {
	add := func(f core.Field, face core.Face, positive bool) {
		if equation.Varies(f) {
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
	fields    []*subject
	axis      int
	shortest  float64
	lines     core.Grid   // the places along the other axes
	skipped   [][]float64 // the extents of curved jumps, which no polynomial follows
	fineShare float64
}

// scan is a look at the data: along so many lines across each other axis, and on pieces no wider than some width even
// where wider ones seem smooth.
type scan struct {
	lines  int
	widest float64
}

// Beyond the domain a field may do anything, so a line that leaves it counts only while it is longer than the finest scale. On a
// shape shorter ones are therefore looked at too.
const widestInShape = 1.0 / 16

// By dimension. The features of a formula are known, while other fields are scanned as closely as the survey probes them: for
// spots on many lines, and for layers on a few.
var (
	formulaScans = [core.MaxDim][]scan{{{1, 1}}, {{12, 1}}, {{5, 1}}}
	sampledScans = [core.MaxDim][]scan{{{1, 1.0 / 16384}}, {{512, 1.0 / 32}, {12, 1.0 / 1024}}, {{64, 1.0 / 4}, {5, 1.0 / 1024}}}
)

// FollowCurves halves the pieces until a geometry's curves are gentle in each, adds planes through its corners, and then follows the
// data. It returns the number of axes that have planes between their faces.
func (l *Layout) FollowCurves(ctx context.Context, geometry *cut.Geometry) (crossed int, err error) {
	edges, corners, err := geometry.Resolve(ctx, l.Edges)
	if err != nil {
		return 0, err
	}
	l.Edges = edges
	for k, places := range corners {
		l.AddPlanes(k, places...)
		crossed += min(len(l.Planes[k])-2, 1)
	}
	return crossed, l.FollowData(ctx)
}

// FollowData halves the pieces on which the data vary too much.
func (l *Layout) FollowData(ctx context.Context) error {
	e, w := l.equation, l.wishes
	fields, tolerance, scans := subjects(e), fineSlack*w.Target.U, formulaScans[e.Dim()-1]
	if w.Target.Grad > 0 {
		tolerance = min(tolerance, w.Target.Grad)
	}
	if len(e.Survey.Sampled) > 0 {
		scans = sampledScans[e.Dim()-1]
	}
	for k := range l.Edges {
		f := follower{Equation: e, fields: fields, axis: k, shortest: l.Shortest[k], fineShare: min(max(tolerance, leastShare), mostShare)}
		for _, feature := range e.Survey.Features {
			if feature.Jump && feature.Key != "domain.inside" {
				f.skipped = append(f.skipped, pieces.Extent(e.Domain, feature.Box)[k])
			}
		}
		for _, s := range scans {
			f.lines = lines(e, s.lines)
			if e.Problem.Inside != nil {
				s.widest = min(s.widest, widestInShape)
			}
			cuts, err := f.halve(ctx, l.Edges[k], s.widest, w.MostPieces)
			if err != nil {
				return err
			}
			l.Edges[k] = slices.Sorted(slices.Values(append(cuts, l.Edges[k]...)))
		}
	}
	return nil
}

// interval is a piece that is being looked at, or a half of one.
type interval struct {
	lo, hi float64
	parent *interval
	cut    bool
}

// closerLook is the step between the scales of a scan. A peak that the samples of one just miss is still too narrow for the next.
const closerLook, slack = 8, 1.01

// split appends a piece's halves to a list, or their halves in turn until none is wider than some width.
func (p *interval) split(list []*interval, widest float64) []*interval {
	middle := (p.lo + p.hi) / 2
	for _, half := range []*interval{{lo: p.lo, hi: middle, parent: p}, {lo: middle, hi: p.hi, parent: p}} {
		if half.hi-half.lo > widest {
			list = half.split(list, widest)
		} else {
			list = append(list, half)
		}
	}
	return list
}

// halve returns the middles of the pieces, and of their halves in turn, that are unresolved or hold an unresolved part.
func (f follower) halve(ctx context.Context, edges space.Subdivision, widest float64, mostPieces int) (cuts []float64, err error) {
	var open []*interval
	for i := range edges.Cells() {
		open = append(open, &interval{lo: edges[i], hi: edges[i+1]})
	}
	for round := 0; round < mostHalvings && len(open) > 0 && len(cuts) <= mostPieces; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		open = slices.DeleteFunc(open, f.skips)
		unresolved, err := f.unresolved(open)
		if err != nil {
			return nil, err
		}
		var halves []*interval
		for i, piece := range open {
			for p := piece; unresolved[i] && p != nil && !p.cut; p = p.parent {
				p.cut, cuts = true, append(cuts, (p.lo+p.hi)/2)
			}
			if unresolved[i] {
				halves = piece.split(halves, piece.hi-piece.lo)
			} else if piece.hi-piece.lo > widest {
				halves = piece.split(halves, max(widest, slack*(piece.hi-piece.lo)/closerLook))
			}
		}
		open = halves
	}
	return cuts, nil
}

func (f follower) skips(piece *interval) bool {
	return piece.hi-piece.lo < 2*f.shortest || slices.ContainsFunc(f.skipped, func(e []float64) bool { return piece.lo < e[1] && e[0] < piece.hi })
}

// lines are spread evenly, and pass through the first few peaks.
func lines(e *equation.Equation, count int) core.Grid {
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

// unresolved reports for each of some pieces whether a field is too far from a polynomial on it.
func (f follower) unresolved(open []*interval) ([]bool, error) {
	const pointsABatch = 1 << 21
	failed, batch := make([]bool, len(open)), 1+pointsABatch/(samplesAPiece*f.lines.With(f.axis, 0).Len())
	for lo := 0; lo < len(open); lo += batch {
		hi := min(lo+batch, len(open))
		for _, s := range f.fields {
			if err := f.test(s, open[lo:hi], failed[lo:hi]); err != nil {
				return nil, err
			}
		}
	}
	return failed, nil
}

func (f follower) test(s *subject, open []*interval, failed []bool) error {
	var points []float64
	for _, piece := range open {
		for _, t := range polynomial.Gauss(samplesAPiece).Nodes {
			points = append(points, piece.lo+t*(piece.hi-piece.lo))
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
	inside, err := f.inside(grid)
	if err != nil {
		return err
	}
	s.measure(values, inside)
	stride, line := grid[:f.axis].Len(), make([]float64, samplesAPiece)
	for run := range len(values) / (stride * samplesAPiece) {
		for i := 0; i < stride && !failed[run%len(open)]; i++ {
			piece, within, meets := open[run%len(open)], true, false
			for q := range line {
				n := (run*samplesAPiece+q)*stride + i
				line[q], within = values[n], within && (inside == nil || inside[n] != 0)
				meets = meets || within || inside[n] != 0
			}
			within = within || meets && (piece.hi-piece.lo)*f.Survey.Periods[f.axis] > 1
			rough, fine := remainders(line)
			failed[run%len(open)] = within && (rough > roughShare*s.size || fine > f.fineShare*s.size)
		}
	}
	return nil
}

// inside returns the field of the domain on a grid, or nil if that is the whole box.
func (f follower) inside(grid core.Grid) ([]float64, error) {
	if f.Problem.Inside == nil {
		return nil, nil
	}
	return core.SampleGrid(f.Problem.Inside, f.Domain.FromUnit(grid))
}

// measure updates the subject's size, and takes the logarithm of a positive one.
func (s *subject) measure(values, inside []float64) {
	const rounding = 1e-7 // a smaller variation is not followed
	least, greatest := math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if inside == nil || inside[i] != 0 {
			least, greatest = min(least, v), max(greatest, v)
		}
	}
	most := max(-least, greatest)
	switch {
	case s.positive:
		s.size = 1
		for i, v := range values {
			values[i] = math.Log(v)
		}
	case s.face >= 0: // a constant offset, which changes nothing, may dwarf the rest
		s.size = max(s.size, greatest-least, rounding*most)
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
