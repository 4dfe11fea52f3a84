package training

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// Domain draws the samples of a run: in its box and on the faces, or in its shape and on the boundary of each condition.
type Domain struct {
	run   *core.Run
	share float64     // of the box's volume
	inner core.Points // on the unit box and all over a shape; nil on the whole box
	rims  []*rim      // nil for a plain problem
}

// leastShare of its box must a domain fill. The RBFs are sized by the box, and samples are drawn all over it.
const leastShare = 0.01

// NewDomain finds the boundary of a problem that is not plain, and gives the run its shape. It refuses one that training
// cannot serve.
func NewDomain(ctx context.Context, run *core.Run) (*Domain, error) {
	d := &Domain{run: run, share: 1}
	needs := core.Needs{Instead: "--method elements"}
	if run.Problem.HasPeriodicFaces() {
		needs.Abilities = []core.Ability{core.PeriodicResiduals}
	}
	if run.Problem.Plain() {
		return d, needs.Check(run.Optimizer, run, nil)
	}
	needs.Abilities = append(needs.Abilities, core.BoundaryResiduals)
	if err := needs.Check(run.Optimizer, run, nil); err != nil {
		return nil, err
	}
	even, share, err := evenPoints(run)
	if err != nil {
		return nil, err
	}
	if share < leastShare {
		return nil, core.Invalid("domain.inside", "fills %.2g of the box, and %s needs at least %g; shrink the box, or use --method elements", share, run.Optimizer.Name(), leastShare)
	}
	d.share = share
	if run.Problem.Inside != nil {
		d.inner = even
	}
	return d, d.findRims(ctx, even)
}

// evenPoints returns points of equal weight all over the domain, for means to about three digits, and its share of the box.
func evenPoints(run *core.Run) (points core.Points, share float64, err error) {
	const count = 1 << 16
	cells := strata(run.Survey.Periods, count)
	points, err = keepInside(run.Problem, jittered(cells, 1, rand.New(rand.NewPCG(1, 1)).Float64))
	if err != nil {
		return nil, 0, err
	}
	return points, float64(points.Len()) / float64(product(cells)), nil
}

// keepInside drops the points of the unit box that lie outside the domain. It first moves those of a body of revolution
// outwards, so that their density goes as the radius.
func keepInside(p *core.Problem, unit core.Points) (core.Points, error) {
	if p.Axisymmetric {
		inner, outer := p.Domain.Min[0], p.Domain.Max[0]
		for i, t := range unit[0] {
			unit[0][i] = (math.Sqrt(inner*inner+t*(outer*outer-inner*inner)) - inner) / (outer - inner)
		}
	}
	if p.Inside == nil {
		return unit, nil
	}
	inside, err := core.Sample(p.Inside, p.Domain.FromUnit(unit))
	kept := make(core.Points, len(unit))
	for k := range unit {
		for i, x := range unit[k] {
			if inside[i] != 0 {
				kept[k] = append(kept[k], x)
			}
		}
	}
	return kept, err
}

// volume is that of the domain, in the user's units.
func (d *Domain) volume() float64 {
	box := d.run.Problem.Domain
	if d.run.Problem.Axisymmetric {
		return d.share * box.Volume() * math.Pi * (box.Min[0] + box.Max[0])
	}
	return d.share * box.Volume()
}

// strata cuts the box into cells of which about n lie in the domain, and returns how many do.
func (d *Domain) strata(periods []float64, n int) (cells []int, inside int) {
	cells = strata(periods, int(float64(n)/d.share))
	return cells, max(1, int(math.Round(d.share*float64(product(cells)))))
}

// fill returns n points of the domain, from as many sweeps over the box as that takes.
func (d *Domain) fill(n int, sweep func() core.Points) (core.Points, error) {
	points := make(core.Points, d.run.Problem.Domain.Dim())
	for points.Len() < n {
		kept, err := keepInside(d.run.Problem, sweep())
		if err != nil {
			return nil, err
		}
		if points.Len() == 0 && kept.Len() >= n {
			return kept.Slice(0, n), nil
		}
		for k := range points {
			points[k] = append(points[k], kept[k]...)
		}
	}
	return points.Slice(0, n), nil
}

// loss samples the run's system at interior points, and at batches of about n points on each face or rim. It balances the
// data of a floating energy.
func (d *Domain) loss(interior core.Points, n, batches int, random *rand.Rand) (loss core.Loss, err error) {
	if d.rims == nil {
		loss, err = d.run.Loss(slices.Insert(drawFaces(d.run.Survey.Periods, n, batches, random), 0, interior))
	} else {
		loss, err = d.run.LossOnShape(interior, d.drawRims(n, batches, random))
	}
	if err == nil && isEnergy(d.run) && isFloating(d.run) {
		untied, _ := splitTies(d.run, loss) // the traces drift along with u
		balance(untied)
	}
	return loss, err
}

// Draw returns batches of points of the unit box, for a loss that the caller states itself. A batch has about so many inside, and so many
// on a face or on a rim of that size.
func (d *Domain) Draw(inside, onFace, batches int, random *rand.Rand) (core.Points, []core.BoundarySamples, error) {
	periods, box := d.run.Survey.Periods, d.run.Problem.Domain
	cells, n := d.strata(periods, inside)
	interior, err := d.fill(n*batches, func() core.Points { return jittered(cells, batches, random.Float64) })
	if d.rims != nil {
		return interior, d.drawRims(onFace, batches, random), err
	}
	var faces []core.BoundarySamples
	for i, points := range drawFaces(periods, onFace, batches, random) {
		face := core.Face(i)
		if box.Dim() == 1 {
			points[0] = slices.Repeat(points[0], batches)
		}
		normals := core.NewPoints(box.Dim(), points.Len())
		floats.AddConst(face.Normal(), normals[face.Axis()])
		faces = append(faces, core.BoundarySamples{Boundary: i, Points: points, Normals: normals, AreaPerVolume: 1 / box.Length(face.Axis())})
	}
	return interior, faces, err
}
