// Package probe finds the scales and the jumps of a function on a box by sampling it.
//
// It samples a tensor grid that includes the faces, a few long lines along each axis, and more lines through the
// grid's roughest spots. A feature is certain to be met if it is as wide as this share of the box:
//
//	                     1D        2D       3D
//	a layer              1/262144  1/16384  1/16384
//	a spot or inclusion            1/511    1/63
//
// On a face of a 3D box a spot must be 1/127 wide.
package probe

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/support/parallel"
)

// Field is a function on the box from Min to Max. A face of a box has Min = Max on one axis.
type Field struct {
	Min, Max []float64
	// At samples points given as one slice of coordinates an axis, and OnGrid the tensor product of such slices,
	// x running fastest.
	At, OnGrid func(coordinates [][]float64) ([]float64, error)
	// Positive says that the function is a positive coefficient. Its logarithm is then what is analysed.
	Positive bool
	// Counts, if not nil, tells the points at which the function counts. A jump is one only if both of its sides do.
	Counts func(coordinates [][]float64) ([]bool, error)
}

// Result is what probing a field shows.
type Result struct {
	Spectra []Spectrum  // one an axis
	Planes  [][]float64 // for each axis, the ascending positions of the flat jumps normal to it
	Curved  bool        // some jump lies on none of the planes
	Zero    []float64   // a point at which a positive field vanishes to rounding; nil if none was found

	OffPlane []Crossing // the jumps that make it Curved
	// Magnitude is the largest size of the values on the grid, Mean their mean size, and Deviation their mean distance
	// from their mean. For a positive field they are of its logarithm, and Magnitude is 1 more.
	Magnitude, Mean, Deviation float64
}

// Crossing is a point at which a line along an axis meets a jump.
type Crossing struct {
	Point []float64
	Axis  int
}

// Jumps reports whether the field jumps anywhere.
func (r *Result) Jumps() bool {
	return r.Curved || slices.ContainsFunc(r.Planes, func(p []float64) bool { return len(p) > 0 })
}

// effort is how densely a field is sampled.
type effort struct {
	nodes             int // of the grid, on each axis
	lines, spots      int // along each axis: spread evenly, and through rough spots
	shortest, longest int // points on a line
}

// efforts is indexed by the number of axes along which the box extends, and by whether it is a face.
var efforts = [4][2]effort{
	1: {{512, 1, 0, 1 << 18, 1 << 22}, {512, 1, 0, 1 << 14, 1 << 18}},
	2: {{512, 8, 4, 1 << 14, 1 << 18}, {128, 2, 1, 1 << 14, 1 << 18}},
	3: {{64, 8, 4, 1 << 14, 1 << 18}},
}

// Smallest returns the share of a box of some dimension that a spot must span for the probe to be sure to meet it.
func Smallest(dim int, onFace bool) float64 {
	e := efforts[dim][0]
	if onFace {
		dim--
		e = efforts[dim][1]
	}
	if dim == 1 {
		return 1 / float64(e.shortest)
	}
	return 1 / float64(e.nodes-1)
}

type prober struct {
	Field
	effort
	axes          []int // along which the box extends
	magnitude     float64
	cosines       cosines
	lastMidpoints [3][]float64
	lowest        []sample // of the grid, and of the lines along each axis
}

type sample struct {
	point []float64
	value float64
}

// Run probes a field. It is deterministic.
func Run(ctx context.Context, f Field) (*Result, error) {
	p := newProber(f)
	grid, err := p.sampleGrid()
	if err != nil {
		return nil, err
	}
	p.magnitude = floats.Norm(grid.values, math.Inf(1))
	result := &Result{Spectra: make([]Spectrum, len(f.Min)), Planes: make([][]float64, len(f.Min))}
	if p.isCancellation(grid) {
		return result, nil
	}
	if f.Positive {
		p.magnitude++ // the rounding of a logarithm is absolute near 0
		i := floats.MinIdx(grid.values)
		p.lowest = append(p.lowest, sample{grid.point(i), grid.values[i]})
	}
	spots, err := p.roughSpots(grid)
	if err != nil {
		return nil, err
	}
	for _, axis := range p.axes {
		brackets, err := p.scanLines(ctx, axis, append(p.anchors(), spots...), &result.Spectra[axis])
		if err != nil {
			return nil, err
		}
		jumps, err := p.bisect(ctx, axis, append(brackets, p.gridBrackets(grid, axis)...))
		if err != nil {
			return nil, err
		}
		if jumps, err = p.counted(axis, jumps); err != nil {
			return nil, err
		}
		flat, err := p.flatJumps(axis, jumps)
		if err != nil {
			return nil, err
		}
		result.Planes[axis] = Distinct(flat, f.Min[axis], f.Max[axis])
		result.OffPlane = append(result.OffPlane, p.offPlanes(axis, jumps, result.Planes[axis])...)
	}
	result.Curved, result.Magnitude = len(result.OffPlane) > 0, p.magnitude
	result.Mean, result.Deviation = grid.meanSizes()
	result.Zero, err = p.findZero(floats.Max(grid.values))
	return result, err
}

func newProber(f Field) *prober {
	p := &prober{Field: f, cosines: cosines{}}
	for k := range f.Min {
		if f.Max[k] > f.Min[k] {
			p.axes = append(p.axes, k)
		}
	}
	p.effort = efforts[len(p.axes)][len(f.Min)-len(p.axes)]
	if f.Positive {
		p.At, p.OnGrid = logarithm(f.At), logarithm(f.OnGrid)
	}
	return p
}

func logarithm(sample func([][]float64) ([]float64, error)) func([][]float64) ([]float64, error) {
	return func(coordinates [][]float64) ([]float64, error) {
		values, err := sample(coordinates)
		parallel.For(len(values), 1<<15, func(lo, hi int) {
			for i, v := range values[lo:hi] {
				values[lo+i] = math.Log(v)
			}
		})
		return values, err
	}
}

func (p *prober) length(axis int) float64 { return p.Max[axis] - p.Min[axis] }

// coordinate maps t from [0, 1] to an axis.
func (p *prober) coordinate(axis int, t float64) float64 {
	return p.clamp(axis, p.Min[axis]+t*p.length(axis))
}

func (p *prober) clamp(axis int, x float64) float64 { return min(max(x, p.Min[axis]), p.Max[axis]) }

// grain is the rounding of the coordinates on an axis.
func (p *prober) grain(axis int) float64 { return grain(p.Min[axis], p.Max[axis]) }

func grain(lo, hi float64) float64 { return 0x1p-52 * max(math.Abs(lo), math.Abs(hi)) }

// irrational returns term i of an evenly spread sequence in [0, 1), a different one for each axis.
func irrational(axis, i int) float64 {
	_, t := math.Modf(float64(i+1) * [...]float64{math.Phi, math.Sqrt2, 1.7320508075688772}[axis])
	return t
}

// anchors returns the points through which the evenly spread lines pass.
func (p *prober) anchors() [][]float64 {
	points := make([][]float64, p.lines)
	for i := range points {
		for k := range p.Min {
			points[i] = append(points[i], p.coordinate(k, irrational(k, i)))
		}
	}
	return points
}
