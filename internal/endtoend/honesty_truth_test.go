package endtoend_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/reference"
)

// comparison holds the truth of a known problem.
type comparison struct {
	known
	t     *testing.T
	truth func(core.Points) core.Jet
}

func newComparison(t *testing.T, k known) comparison {
	t.Helper()
	v := comparison{k, t, func(x core.Points) core.Jet {
		want := core.Jet(core.NewPoints(1+len(x), x.Len()))
		for i := range x.Len() {
			u, gradient := k.truth(x.Point(i))
			want[0][i] = u
			for axis := range x {
				want[1+axis][i] = gradient[axis]
			}
		}
		return want
	}}
	if k.truth != nil {
		return v
	}
	exact, err := reference.Solve(t.Context(), &k.problem, reference.Options{})
	if err != nil {
		t.Fatal(err)
	}
	v.truth = func(x core.Points) core.Jet {
		want, err := exact.At(x)
		if err != nil {
			t.Fatal(err)
		}
		return want
	}
	return v
}

func (v comparison) sample(name string, x core.Points) []float64 {
	if v.problem.Equation[name] == nil {
		return make([]float64, x.Len())
	}
	values, err := core.Sample(v.problem.Equation[name][0], x)
	if err != nil {
		v.t.Fatal(err)
	}
	return values
}

// samples returns evenly spread points, or Gauss's on the pieces of a solution that has any, with their weights.
func samples(s *core.Solution) (core.Points, []float64) {
	if pieces := s.Networks[0].Pieces; pieces != nil && s.Networks[0].Partition == nil {
		var rules space.Rules
		for _, p := range pieces {
			rules = append(rules, space.Subdivision(p.Edges).Split([...]int{5, 1, 1}[len(pieces)-1]).Gauss(p.Degree+3))
		}
		grid := rules.Grid()
		return s.Domain.FromUnit(grid.Points(0, grid.Len())), rules.Weigh(slices.Repeat([]float64{1}, grid.Len()), 1)
	}
	dim := s.Domain.Dim()
	unit := core.NewPoints(dim, [...]int{150000, 40000, 20000}[dim-1])
	for axis, step := range [][]float64{{math.Phi}, {0.7548776662466927, 0.5698402909980532}, {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}}[dim-1] {
		for i := range unit[axis] {
			_, unit[axis][i] = math.Modf(0.5 + float64(i+1)*step)
		}
	}
	return s.Domain.FromUnit(unit), slices.Repeat([]float64{1 / float64(unit.Len())}, unit.Len())
}

// within keeps the samples that lie in the domain, and weighs those of a body of revolution.
func (v comparison) within(x core.Points, weights []float64) (kept core.Points, keptWeights []float64) {
	if v.problem.Inside == nil {
		return x, weights
	}
	inside, err := core.Sample(v.problem.Inside, x)
	if err != nil {
		v.t.Fatal(err)
	}
	kept = make(core.Points, len(x))
	for i, w := range weights {
		if inside[i] == 0 {
			continue
		}
		if v.problem.Axisymmetric {
			w *= x[0][i]
		}
		for k := range x {
			kept[k] = append(kept[k], x[k][i])
		}
		keptWeights = append(keptWeights, w)
	}
	return kept, keptWeights
}

// errors measures a solution. They are absolute if the truth is constant.
func (v comparison) errors(s *core.Solution) (errors core.Accuracy, energy float64) {
	x, weights := v.within(samples(s))
	got, want, a, c := s.At(0, x), v.truth(x), v.sample("a", x), v.sample("c", x)
	floats.Sub(got[0], want[0])
	centred := slices.Clone(want[0])
	floats.AddConst(-centred[0], centred)
	floats.AddConst(-stat.Mean(centred, weights), centred)
	var miss, size [3]float64  // of u, its gradient and the energy
	if v.shape && v.singular { // one sample that happens to lie by a corner would outweigh all others
		weights[floats.MaxIdx(number.Map(floats.SubTo(make([]float64, len(a)), got[1], want[1]), math.Abs))] = 0
	}
	for i, w := range weights {
		miss[0], size[0] = miss[0]+w*got[0][i]*got[0][i], size[0]+w*centred[i]*centred[i]
		miss[2], size[2] = miss[2]+w*c[i]*got[0][i]*got[0][i], size[2]+w*c[i]*want[0][i]*want[0][i]
		for d := 1; d < len(got); d++ {
			e, g := w*math.Pow(got[d][i]-want[d][i], 2), w*math.Pow(want[d][i], 2)
			miss[1], size[1], miss[2], size[2] = miss[1]+e, size[1]+g, miss[2]+a[i]*e, size[2]+a[i]*g
		}
	}
	if size[1] == 0 {
		size = [3]float64{1, 1, 1}
	}
	return core.Accuracy{U: math.Sqrt(miss[0] / size[0]), Grad: math.Sqrt(miss[1] / size[1])}, math.Sqrt(miss[2] / size[2])
}

// outflow integrates the true flux over a face, and its magnitude too.
func (v comparison) outflow(face core.Face) (net, gross float64) {
	box, normal := v.problem.Domain, face.Axis()
	rules := make(space.Rules, box.Dim())
	density := func() []float64 {
		grid := rules.OnFace(face).Grid()
		x := core.Points(box.FromUnit(grid.Points(0, grid.Len())))
		flux := v.truth(x)[1+normal]
		floats.Mul(flux, v.sample("a", x))
		floats.Scale(-face.Normal()*box.Volume()/box.Length(normal), flux)
		return rules.OnFace(face).Weigh(flux, 1)
	}
	for k := range rules {
		rules[k] = space.Subdivide(6, nil).Gauss(12)
	}
	flux := density()
	if box.Dim() != 2 {
		return floats.Sum(flux), floats.Norm(flux, 1)
	}
	gross = floats.Norm(flux, 1)
	return bisected(0, 1, 1e-13*gross, func(x, w []float64) float64 {
		rules[1-normal] = space.Rule{Points: x, Weights: w}
		return floats.Sum(density())
	}), gross
}

// bisected halves an interval until Gauss's rule and its two halves agree, which finds jumps and singular points.
func bisected(lo, hi, tolerance float64, sum func(x, w []float64) float64) float64 {
	const points, shortest, longest = 12, 1e-14, 0.02
	rule := func(lo, hi float64, n int) float64 {
		x, w := make([]float64, n), make([]float64, n)
		quad.Legendre{}.FixedLocations(x, w, lo, hi)
		return sum(x, w)
	}
	middle := (lo + hi) / 2
	halves := rule(lo, middle, points) + rule(middle, hi, points)
	// The ends are looked at too, since a jump may lie beyond the last point.
	ends := math.Abs(sum([]float64{lo + shortest/8, hi - shortest/8}, []float64{hi - lo, hi - lo})/2 - halves)
	if hi-lo < shortest || hi-lo < longest && math.Abs(rule(lo, hi, points+1)-halves) <= tolerance && ends <= tolerance+0.05*math.Abs(halves) {
		return halves
	}
	return bisected(lo, middle, tolerance, sum) + bisected(middle, hi, tolerance, sum)
}

func trueErrors(t *testing.T, k known, s *core.Solution) (errors core.Accuracy, energy float64) {
	t.Helper()
	return newComparison(t, k).errors(s)
}
