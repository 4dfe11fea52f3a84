package reference

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
)

// Errors are the relative errors of a solution u against the reference u*. Each is absolute where its divisor
// vanishes, as those of U and Grad do for a constant u*. Norms are root mean squares over the domain.
type Errors struct {
	U    float64 // ‖u − u*‖/‖u* − mean u*‖
	Grad float64 // ‖∇u − ∇u*‖/‖∇u*‖, with the gradient of the u network
	L2   float64 // ‖u − u*‖/‖u*‖
	Max  float64 // max|u − u*|/max|u*|
	H1   float64 // in the norm √(‖u‖² + ‖∇u‖²), with a⁻¹p for ∇u if the solution has flux networks
}

// Compare measures a solution of p against the reference. It samples fixed, stratified random points, which no
// period can alias: 65536 in 1D and about 16000 otherwise, crowded into any thin pieces that the solution has. Max
// also samples the faces. Only the points in the domain count, and on a body of revolution they weigh as their radius.
func (s *Solution) Compare(p *core.Problem, solution *core.Solution) (Errors, error) {
	return s.compare(p, measured{solution.Domain, solution.Networks[0], solution.Names[1:], func(points core.Points) (core.Jet, [][]float64, error) {
		jet, others := solution.AllAt(points)
		return jet, others, nil
	}})
}

// CompareFunction is [Solution.Compare] for any function that gives its value and gradient at points, in the user's units.
func (s *Solution) CompareFunction(p *core.Problem, u func(core.Points) (core.Jet, error)) (Errors, error) {
	return s.compare(p, measured{domain: p.Domain, at: func(points core.Points) (core.Jet, [][]float64, error) {
		jet, err := u(points)
		return jet, nil, err
	}})
}

// measured is what is compared with a reference.
type measured struct {
	domain core.Box
	u      core.Network // for its pieces, if it has any
	others []string     // the unknowns besides u
	at     func(core.Points) (u core.Jet, others [][]float64, err error)
}

func (s *Solution) compare(p *core.Problem, solution measured) (Errors, error) {
	for _, box := range []core.Box{p.Domain, solution.domain} {
		if !slices.Equal(box.Min, s.domain.Min) || !slices.Equal(box.Max, s.domain.Max) {
			return Errors{}, core.Invalid("domain", "is %v, but the reference was made for %v", box, s.domain)
		}
	}
	inside, w, err := samplesIn(p, solution.u)
	if err != nil {
		return Errors{}, err
	}
	want, err := s.at(inside)
	if err != nil {
		return Errors{}, err
	}
	got, others, err := solution.at(inside)
	if err != nil {
		return Errors{}, err
	}
	if p.Inside != nil {
		// A model follows a curve only closely, and has no value in the sliver between.
		const widestSliver = 0.01 // of the samples
		kept := defined(slices.Concat(got, want)...)
		if float64(len(kept)) < (1-widestSliver)*float64(len(w)) {
			return Errors{}, fmt.Errorf("the solution or its reference has no value at %d of %d points of the domain", len(w)-len(kept), len(w))
		}
		inside, got, others, want, w = kept.of(inside...), kept.of(got...), kept.of(others...), kept.of(want...), kept.of(w)[0]
	}
	gotOnFaces, wantOnFaces, err := s.onFaces(p, solution)
	if err != nil {
		return Errors{}, err
	}
	gradient, err := fluxGradient(p, solution.others, others, inside)
	if err != nil {
		return Errors{}, err
	}
	if gradient == nil {
		gradient = got[1:]
	}
	in := w.relativeTo(want)
	all, wantAll := slices.Concat(got[0], gotOnFaces), slices.Concat(want[0], wantOnFaces)
	got, want, gradient = w.applied(got), w.applied(want), w.applied(gradient)
	relative := in.of(got, want)
	return Errors{
		U: relative.U, Grad: relative.Grad,
		L2:  distance(got[:1], want[:1]) / divisor(norm(want[:1])),
		Max: floats.Distance(all, wantAll, math.Inf(1)) / divisor(floats.Norm(wantAll, math.Inf(1))),
		H1:  distance(slices.Concat(got[:1], gradient), want) / divisor(norm(want)),
	}, nil
}

// onFaces returns a solution and the reference at some points of the faces.
func (s *Solution) onFaces(p *core.Problem, solution measured) (got, want []float64, err error) {
	points, err := facePointsIn(p)
	if err != nil || points.Len() == 0 {
		return nil, nil, err
	}
	jet, err := s.at(points)
	if err != nil {
		return nil, nil, err
	}
	own, _, err := solution.at(points)
	if err != nil {
		return nil, nil, err
	}
	both := [][]float64{own[0], jet[0]}
	if p.Inside != nil {
		both = defined(both...).of(both...)
	}
	return both[0], both[1], nil
}

// fluxGradient returns a⁻¹p, given the values of some unknowns, or nil if they have no flux or the problem no coefficient.
func fluxGradient(p *core.Problem, names []string, values [][]float64, points core.Points) (core.Jet, error) {
	dim, a := len(points), p.Equation["a"]
	flux := make(core.Jet, dim)
	for k := range flux {
		unknown := slices.Index(names, "p_"+core.AxisName(k))
		if unknown < 0 || len(a) == 0 {
			return nil, nil
		}
		flux[k] = values[unknown]
	}
	entries := make([][]float64, len(a))
	for e, field := range a {
		var err error
		if entries[e], err = core.Sample(field, points); err != nil {
			return nil, err
		}
	}
	if len(a) <= dim {
		for k := range flux {
			floats.Div(flux[k], entries[k%len(a)])
		}
		return flux, nil
	}
	for i := range points.Len() {
		// Elimination needs no pivoting, since a is positive definite.
		for pivot := range dim {
			diagonal := entries[pivot*dim+pivot][i]
			if !(diagonal > 0) {
				return nil, core.Invalid("equation.a", "is singular at %v", points.Point(i))
			}
			for row := range dim {
				if row == pivot {
					continue
				}
				factor := entries[row*dim+pivot][i] / diagonal
				flux[row][i] -= factor * flux[pivot][i]
				for column := pivot; column < dim; column++ {
					entries[row*dim+column][i] -= factor * entries[pivot*dim+column][i]
				}
			}
		}
	}
	for k := range flux {
		floats.Div(flux[k], entries[k*dim+k])
	}
	return flux, nil
}

// samplePoints returns a random point in each cell of a uniform grid.
func samplePoints(box core.Box) core.Points { return drawPoints(box, 0) }

// drawPoints is samplePoints, with other points for each draw.
func drawPoints(box core.Box, draw uint64) core.Points {
	side := [...]int{1: 1 << 16, 2: 128, 3: 25}[box.Dim()]
	cells := make([]float64, side)
	floats.Span(cells, 0, float64(side-1))
	grid := core.Grid(slices.Repeat([][]float64{cells}, box.Dim()))
	unit, random := grid.Points(0, grid.Len()), rand.New(rand.NewPCG(1+draw, 2))
	for _, x := range unit {
		for i := range x {
			x[i] = (x[i] + random.Float64()) / float64(side)
		}
	}
	return box.FromUnit(unit)
}

// facePoints returns the corners, and random points on the faces.
func facePoints(box core.Box) core.Points {
	dim := box.Dim()
	unit, random := core.Grid(slices.Repeat([][]float64{{0, 1}}, dim)).Points(0, 1<<dim), rand.New(rand.NewPCG(3, 4))
	for i := range 1024 * (dim - 1) {
		face := core.Face(i % (2 * dim))
		for k := range unit {
			t := random.Float64()
			if k == face.Axis() {
				t = float64(face.Side())
			}
			unit[k] = append(unit[k], t)
		}
	}
	return box.FromUnit(unit)
}

func norm(jet core.Jet) (length float64) {
	for _, v := range jet {
		length = math.Hypot(length, floats.Norm(v, 2))
	}
	return length / math.Sqrt(float64(len(jet[0])))
}

func distance(a, b core.Jet) (length float64) {
	for k := range a {
		length = math.Hypot(length, floats.Distance(a[k], b[k], 2))
	}
	return length / math.Sqrt(float64(len(a[0])))
}

func divisor(size float64) float64 {
	if size == 0 {
		return 1
	}
	return size
}

// units holds the divisors of [Errors.U] and [Errors.Grad].
type units struct{ u, grad, rounding float64 }

func relativeTo(jet core.Jet) units { return weights(nil).relativeTo(jet) }

func (w weights) relativeTo(jet core.Jet) units {
	const constant = 1e-12 // a variation below this share of u is rounding
	size, variation := norm(w.applied(jet[:1])), stat.PopStdDev(jet[0], w)
	if !(variation > constant*size) {
		return units{1, 1, 0x1p-50 * size}
	}
	return units{variation, divisor(norm(w.applied(jet[1:]))), 0x1p-50 * size}
}

// of returns the relative distance between two functions.
func (in units) of(a, b core.Jet) Uncertainty {
	return Uncertainty{distance(a[:1], b[:1]) / in.u, distance(a[1:], b[1:]) / in.grad}
}

// floored adds to an uncertainty what rounding hides from any comparison.
func (in units) floored(u Uncertainty, floor float64) Uncertainty {
	return Uncertainty{u.U + floor + in.rounding/in.u, u.Grad + floor}
}
