package projection

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/space/lattice"
	"github.com/pde/pde/internal/space/polynomial"
)

const (
	refinement = 1.4     // of the cells of an axis, from one trial to the next
	mostCells  = 1 << 17 // along an axis, whose matrices then take about 200 MB
	// The cells are chosen on a few lines. A projection that then misses its goal by more than this factor is refined.
	slack = 2
)

// U projects a solution's first network onto the coarsest lattice that gives about the errors wanted, or else onto one
// of at most so many RBFs. It returns the errors reached, against that network. A wanted Grad of 0 allows any.
// On a shape the errors are against a rough extension to the box, so the result is good only as a start.
func U(ctx context.Context, s *core.Solution, wanted core.Accuracy, mostRBFs float64) (core.Network, core.Accuracy, error) {
	f := newFunction(s, 0)
	if f.unit == 0 {
		return f.inOwnUnits(core.NewNetwork(s.Domain.Dim(), 0)), core.Accuracy{}, nil
	}
	cells, err := f.chooseCells(ctx, wanted, mostRBFs)
	for ; err == nil; err = ctx.Err() {
		n := f.project(cells)
		value, gradient := f.distance(n, f.rules(cells))
		reached := core.Accuracy{U: value, Grad: gradient / f.gradient}
		for k := range cells {
			cells[k] = finer(cells[k])
		}
		if reached.Excess(wanted) <= slack || !fits(cells, mostRBFs) {
			return f.inOwnUnits(n), reached, nil
		}
	}
	return core.Network{}, core.Accuracy{}, err
}

// Applies reports whether all of a solution's networks are valid ones on pieces, as [U] and [Flux] demand.
func Applies(s *core.Solution) bool {
	return s.Domain.Validate() == nil && len(s.Networks) > 0 &&
		!slices.ContainsFunc(s.Networks, func(n core.Network) bool { return len(n.Pieces) != s.Domain.Dim() || n.Validate() != nil })
}

// Flux projects a solution's other networks, each to about a share of their joint norm. A jump is never resolved, so
// each gets at most so many RBFs.
func Flux(ctx context.Context, s *core.Solution, share, mostRBFs float64) (flux []core.Network, _ error) {
	var components []function
	joint := 0.0
	for unknown := 1; unknown < len(s.Networks); unknown++ {
		f := newFunction(s, unknown)
		components, joint = append(components, f), math.Hypot(joint, math.Hypot(f.mean, f.unit))
	}
	for _, f := range components {
		n := core.NewNetwork(s.Domain.Dim(), 0)
		if f.unit > 0 {
			cells, err := f.chooseCells(ctx, core.Accuracy{U: share * joint / f.unit}, mostRBFs)
			if err != nil {
				return nil, err
			}
			n = f.project(cells)
		}
		flux = append(flux, f.inOwnUnits(n))
	}
	return flux, nil
}

func finer(cells int) int { return int(refinement * float64(cells)) }

func fits(cells []int, mostRBFs float64) bool {
	return lattice.RBFs(cells) <= mostRBFs && slices.Max(cells) <= mostCells
}

// chooseCells refines the axis that misses most, for as long as all of them together miss more than is wanted.
func (f function) chooseCells(ctx context.Context, wanted core.Accuracy, mostRBFs float64) ([]int, error) {
	cells, excess := slices.Repeat([]int{lattice.FewestCells}, f.v.Dim()), make([]float64, f.v.Dim())
	for k := range cells {
		excess[k] = f.missAlong(k, cells[k]).Excess(wanted)
	}
	for floats.Norm(excess, 2) > 1 && ctx.Err() == nil {
		k, trial := floats.MaxIdx(excess), slices.Clone(cells)
		trial[k] = finer(cells[k])
		if !fits(trial, mostRBFs) {
			break
		}
		cells, excess[k] = trial, f.missAlong(k, trial[k]).Excess(wanted)
	}
	return cells, ctx.Err()
}

// missAlong estimates the errors of projecting v along one axis alone, from some lines.
func (f function) missAlong(axis, cells int) core.Accuracy {
	rules := slices.Repeat(space.Rules{scatteredLines()}, f.v.Dim())
	rules[axis] = rule(f.v.Pieces[axis], cells)
	along := func(band *core.Band, values []float64) []float64 {
		bands := slices.Repeat([]*core.Band{space.Identity(lines)}, len(rules))
		bands[axis] = band
		return apply(core.TensorTerm{Inner: bands}, values)
	}
	a, points, jet := lattice.Axis(cells), rules[axis].Points, f.v.OnGrid(nil, rules.Grid(), 0, 1+axis)
	values := a.Values(points)
	weights := along(values.Transpose(), rules.Weigh(slices.Clone(jet[0]), 1))
	for _, band := range inverseMass(a) {
		weights = along(band, weights)
	}
	miss := func(band *core.Band, exact []float64) float64 {
		floats.AddScaled(exact, -math.Pow(lines, float64(len(rules)-1)), along(band, weights)) // undoing the lines' weights
		return math.Sqrt(rules.Dot(exact, exact))
	}
	return core.Accuracy{U: miss(values, jet[0]), Grad: miss(a.Slopes(points), jet[1+axis]) / f.domain.Length(axis) / f.gradient}
}

// lines is the number of places on each other axis at which missAlong looks.
const lines = 13

// scatteredLines takes the multiples of the golden ratio, which are evenly spread and in step with no period.
func scatteredLines() space.Rule {
	r := space.Rule{Points: space.Spread(1, lines)[0], Weights: slices.Repeat([]float64{1.0 / lines}, lines)}
	slices.Sort(r.Points)
	return r
}

// project returns the Gaussians of a lattice that are nearest to v.
func (f function) project(cells []int) core.Network {
	var steps [4]core.TensorTerm
	for _, n := range cells {
		a := lattice.Axis(n)
		for i, band := range append(inverseMass(a), a.Untie()) {
			steps[i].Inner = append(steps[i].Inner, band)
		}
	}
	weights := f.moments(cells)
	for _, step := range steps {
		weights = apply(step, weights)
	}
	return lattice.Network(cells, weights)
}

// moments returns the integrals of v times each function of a lattice.
func (f function) moments(cells []int) []float64 {
	if f.v.Partition != nil {
		return f.sampledMoments(cells)
	}
	var term core.TensorTerm
	for k, r := range f.rules(cells) {
		term.Inner = append(term.Inner, weighedValues(f.v.Pieces[k], r))
		term.Outer = append(term.Outer, lattice.Axis(cells[k]).Values(r.Points).Transpose())
	}
	return apply(term, f.v.Weights)
}

// sampledMoments is moments for a v that is no tensor product.
func (f function) sampledMoments(cells []int) (sums []float64) {
	for slab := range slabs(f.rules(cells)) {
		var term core.TensorTerm
		for k, r := range slab {
			term.Inner = append(term.Inner, lattice.Axis(cells[k]).Values(r.Points).Transpose())
		}
		part := apply(term, slab.Weigh(f.v.OnGrid(nil, slab.Grid(), 0)[0], 1))
		if sums != nil {
			floats.Add(part, sums)
		}
		sums = part
	}
	return sums
}

// weighedValues maps the values at the nodes to those at a rule's points, times its weights.
func weighedValues(p core.Pieces, r space.Rule) *core.Band {
	rows := polynomial.Axis(p).Rows(r.Points, false)
	return core.NewBand(len(r.Points), p.Size(), func(i int) (int, []float64) {
		first, row := rows(i)
		floats.Scale(r.Weights[i], row)
		return first, row
	})
}

// inverseMass returns the factors, in the order of their use, that map moments to free weights. They pass through the
// cardinal functions, whose mass matrix is well conditioned.
func inverseMass(a lattice.Axis) []*core.Band {
	const rounding = 1e-16
	cardinal := a.Interpolation(rounding)
	return []*core.Band{cardinal.Transpose(), a.InverseMass(), cardinal}
}

func apply(term core.TensorTerm, x []float64) []float64 {
	size, last := 1, term.Inner
	if term.Outer != nil {
		last = term.Outer
	}
	for _, band := range last {
		size *= band.Rows
	}
	y := make([]float64, size)
	_ = core.HostOperator([]core.TensorTerm{term}).Apply(x, y) // it fails only for sizes that do not fit
	return y
}
