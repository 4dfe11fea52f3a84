package reference

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/parallel"
)

// FromExact makes a reference of a known solution, for any equation. Its gradient is found by differences inside
// the domain. A value there that is not finite is a [core.InputError]. Outside a shape the reference is NaN.
func FromExact(ctx context.Context, p *core.Problem, u core.Field) (*Solution, error) {
	if err := p.Domain.Validate(); err != nil {
		return nil, err
	}
	if u == nil {
		return nil, core.Invalid(exactKey, "is missing")
	}
	e := exact{p.Domain, p.Inside, u}
	onFaces, err := facePointsIn(p)
	if err != nil {
		return nil, err
	}
	if _, err := e.sample(onFaces); err != nil {
		return nil, err
	}
	tried := trialPoints(p)
	jet, doubts, err := e.differentiate(tried)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	kept, uncertainty := defined(jet...), Uncertainty{math.NaN(), math.NaN()}
	if len(kept) > 0 {
		in := relativeTo(kept.of(jet...))
		uncertainty = in.floored(Uncertainty{Grad: norm(kept.of(doubts...)) / in.grad}, 0)
	}
	return &Solution{
		Method: "exact", Uncertainty: uncertainty, domain: p.Domain,
		at: func(points core.Points) (core.Jet, error) {
			if slices.EqualFunc(points, tried, slices.Equal) { // as they are for most comparisons
				found := slices.Clone(jet)
				for d := range found {
					found[d] = slices.Clone(jet[d])
				}
				return found, nil
			}
			found, _, err := e.differentiate(points)
			return found, err
		},
	}, nil
}

// trialPoints are those at which a known solution is tried before a solve. On a shape each costs more, so they are fewer.
func trialPoints(p *core.Problem) core.Points {
	const stride = 7 // shares no factor with the rows of the samples
	points := samplePoints(p.Domain)
	if p.Inside == nil {
		return points
	}
	var few selection
	for i := 0; i < points.Len(); i += stride {
		few = append(few, i)
	}
	return few.of(points...)
}

const exactKey = "exact.u"

type exact struct {
	domain core.Box
	inside core.Field // nil for the whole box
	u      core.Field
}

// sample returns NaN outside the domain, where it does not evaluate u. So no difference that reaches there is taken.
func (e exact) sample(points core.Points) ([]float64, error) {
	if e.inside == nil {
		return e.sampleInside(points)
	}
	kept, err := within(e.inside, points)
	if err != nil {
		return nil, err
	}
	inside, err := e.sampleInside(kept.of(points...))
	if err != nil {
		return nil, err
	}
	values := slices.Repeat([]float64{math.NaN()}, points.Len())
	for j, i := range kept {
		values[i] = inside[j]
	}
	return values, nil
}

func (e exact) sampleInside(points core.Points) ([]float64, error) {
	values, err := core.Sample(e.u, points)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", exactKey, err)
	}
	for i, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, core.Invalid(exactKey, "is %g at %.9g; it must be finite", v, points.Point(i))
		}
	}
	return values, nil
}

// differentiate returns u and its gradient, and the likely error of each derivative.
func (e exact) differentiate(points core.Points) (jet, doubts core.Jet, err error) {
	const chunk = 2048
	jet, doubts = core.Jet(core.NewPoints(1+len(points), points.Len())), core.Jet(core.NewPoints(len(points), points.Len()))
	all := slices.Concat(jet, doubts)
	return jet, doubts, parallel.Try(points.Len(), chunk, func(lo, hi int) error {
		part, partDoubts, err := e.differentiateSome(points.Slice(lo, hi))
		for d, values := range slices.Concat(part, partDoubts) {
			copy(all[d][lo:], values)
		}
		return err
	})
}

// differentiateSome tries several steps. A longer one suffers less from rounding, and is taken where it is the more certain and
// agrees with the shorter, so not across a kink.
func (e exact) differentiateSome(points core.Points) (jet, doubts core.Jet, err error) {
	jet, doubts = make(core.Jet, 1+len(points)), make(core.Jet, len(points))
	if jet[0], err = e.sample(points); err != nil {
		return nil, nil, err
	}
	for k := range points {
		for _, step := range []float64{1e-9, 1e-7, 1e-5, 1e-3} {
			slopes, doubt, err := e.difference(points, k, step)
			if err != nil {
				return nil, nil, err
			}
			if doubts[k] == nil {
				jet[1+k], doubts[k] = slopes, doubt
			}
			for i, slope := range slopes {
				if doubt[i] < doubts[k][i] && math.Abs(slope-jet[1+k][i]) <= 4*doubts[k][i] {
					jet[1+k][i], doubts[k][i] = slope, doubt[i]
				}
			}
		}
	}
	return jet, doubts, nil
}

// difference differentiates the quartic through five points, centred where the domain allows.
func (e exact) difference(points core.Points, axis int, step float64) (slopes, doubts []float64, err error) {
	lo, hi, n := e.domain.Min[axis], e.domain.Max[axis], points.Len()
	grain := grain(e.domain, axis)
	h := math.Exp2(math.Ceil(math.Log2(max(step*(hi-lo), 4*grain)))) // a power of 2 adds to x without rounding
	places := make([]float64, n)                                     // of x in its stencil, from 0 to 4
	for i, x := range points[axis] {
		places[i] = max(min(2, math.Floor((x-lo)/h)), 4-math.Floor((hi-x)/h))
	}
	var values [5][]float64
	shifted := slices.Clone(points)
	shifted[axis] = make([]float64, n)
	for j := range values {
		for i, x := range points[axis] {
			shifted[axis][i] = min(max(x+(float64(j)-places[i])*h, lo), hi)
		}
		if values[j], err = e.sample(shifted); err != nil {
			return nil, nil, err
		}
	}
	slopes, doubts = make([]float64, n), make([]float64, n)
	for i, s := range places {
		v0, v1, v2, v3, v4 := values[0][i], values[1][i], values[2][i], values[3][i], values[4][i]
		// Newton's forward differences.
		v1, v2, v3, v4 = v1-v0, v2-v1, v3-v2, v4-v3
		v2, v3, v4 = v2-v1, v3-v2, v4-v3
		v3, v4 = v3-v2, v4-v3
		d := [...]float64{v0, v1, v2, v3, v4 - v3}
		slopes[i] = (d[1] + (s-0.5)*d[2] + ((3*s-6)*s+2)/6*d[3] + (((4*s-18)*s+22)*s-6)/24*d[4]) / h
		doubts[i] = (math.Abs(d[3]) + math.Abs(d[4]) + 0x1p-51*math.Abs(d[0]) + grain*math.Abs(slopes[i])) / h
	}
	return slopes, doubts, nil
}

// grain is the rounding of a box's coordinates on an axis.
func grain(box core.Box, axis int) float64 {
	return 0x1p-52 * max(math.Abs(box.Min[axis]), math.Abs(box.Max[axis]))
}
