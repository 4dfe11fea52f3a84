package reference

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// In 1D the flux is p = p₀ − F with F = ∫f, and u = u₀ + ∫p/a. The two boundary conditions give u₀ and p₀.

const (
	fewestPanels  = 2048
	bytesPerPanel = 2500 // with its halves and the working copies
)

// panel is an interval on which 1/a and f are polynomials to rounding.
type panel struct {
	lo, hi             float64
	resistance, source nodal // 1/a and f
}

func (p *panel) halves() []panel {
	middle := p.lo + (p.hi-p.lo)/2
	return []panel{{lo: p.lo, hi: middle}, {lo: middle, hi: p.hi}}
}

func solveLine(ctx context.Context, p *core.Problem, survey *core.Survey, memory float64) (*Solution, error) {
	cells := max(fewestPanels, 2*survey.Periods[0])
	if need := (cells + float64(len(survey.Jumps[0]))) * bytesPerPanel; need > memory {
		return nil, tooLarge(need, memory)
	}
	edges := newAxis(p.Domain, 0, survey.Jumps[0], cells).nodes
	panels := make([]panel, len(edges)-1)
	for i := range panels {
		panels[i].lo, panels[i].hi = edges[i], edges[i+1]
	}
	panels, err := adapt(ctx, p, panels, memory)
	if err != nil {
		return nil, err
	}
	halved := make([]panel, 0, 2*len(panels))
	for i := range panels {
		halved = append(halved, panels[i].halves()...)
	}
	if err := samplePanels(ctx, p, halved); err != nil {
		return nil, err
	}
	coarse, err := integrateLine(p, panels)
	if err != nil {
		return nil, err
	}
	fine, err := integrateLine(p, halved)
	if err != nil {
		return nil, err
	}
	points := samplePoints(p.Domain)
	jet := fine.at(points)
	in := relativeTo(jet)
	// Each jump is placed only to the rounding of x.
	floor := 1e-13 + float64(1+len(survey.Jumps[0]))*grain(p.Domain, 0)/p.Domain.Length(0)
	return &Solution{
		Method: "quadrature", Cells: []int{len(halved)}, Outflow: fine.outflow, domain: p.Domain,
		Uncertainty: in.floored(in.of(coarse.at(points), jet), floor),
		at:          func(points core.Points) (core.Jet, error) { return fine.at(points), nil },
	}, nil
}

func samplePanels(ctx context.Context, p *core.Problem, panels []panel) error {
	for batch := range slices.Chunk(panels, 1<<14) {
		if err := ctx.Err(); err != nil {
			return err
		}
		x := make([]float64, 0, gaussPoints*len(batch))
		for i := range batch {
			for _, t := range gaussNodes {
				x = append(x, batch[i].lo+(1+t)/2*(batch[i].hi-batch[i].lo))
			}
		}
		a, errA := core.Sample(p.Equation["a"][0], core.Points{x})
		f, errF := core.Sample(p.Equation["f"][0], core.Points{x})
		if err := cmp.Or(errA, errF); err != nil {
			return err
		}
		for i := range x {
			panel, j := &batch[i/gaussPoints], i%gaussPoints
			panel.resistance[j], panel.source[j] = 1/a[i], f[i]
		}
	}
	return nil
}

// adapt halves panels until they resolve both fields, and returns them in order.
func adapt(ctx context.Context, p *core.Problem, open []panel, memory float64) ([]panel, error) {
	var done []panel
	var totalResistance, totalSource float64
	grain := grain(p.Domain, 0)
	for len(open) > 0 {
		if need := float64(len(done)+len(open)) * bytesPerPanel; need > memory {
			return nil, tooLarge(need, memory)
		}
		if err := samplePanels(ctx, p, open); err != nil {
			return nil, err
		}
		if totalResistance == 0 {
			for i := range open {
				weight := (open[i].hi - open[i].lo) / gaussPoints
				totalResistance += weight * floats.Sum(open[i].resistance[:])
				totalSource += weight * floats.Norm(open[i].source[:], 1)
			}
		}
		var next []panel
		for i := range open {
			panel, width := &open[i], open[i].hi-open[i].lo
			if width < 4096*grain || panel.resistance.resolved(width, grain, totalResistance) && panel.source.resolved(width, grain, totalSource) {
				done = append(done, *panel)
			} else {
				next = append(next, panel.halves()...)
			}
		}
		open = next
	}
	slices.SortFunc(done, func(a, b panel) int { return cmp.Compare(a.lo, b.lo) })
	return done, nil
}

// resolved reports whether a panel's tail is lost in the rounding of its values, of x or of the whole integral.
func (v *nodal) resolved(width, grain, total float64) bool {
	c, lo, hi := v.series(), floats.Min(v[:]), floats.Max(v[:])
	return c.tail() <= 1e-12*max(-lo, hi)+(64*grain*(hi-lo)+1e-16*total)/width
}

// lineSolution holds u′ on each panel, and u at its lower edge.
type lineSolution struct {
	edges, values []float64
	slopes        []series
	outflow       []float64
}

// endCondition is flux·n·p + alpha·u = value.
type endCondition struct{ flux, alpha, value float64 }

func conditionAt(c core.Condition, x float64) (endCondition, error) {
	value, err := core.Sample(c.Value, core.Points{{x}})
	switch {
	case err != nil || c.Kind == core.Dirichlet:
		return endCondition{0, 1, value[0]}, err
	case c.Kind == core.Neumann:
		return endCondition{1, 0, value[0]}, nil
	}
	alpha, err := core.Sample(c.Alpha, core.Points{{x}})
	return endCondition{1, alpha[0], value[0]}, err
}

func integrateLine(p *core.Problem, panels []panel) (*lineSolution, error) {
	left, errLeft := conditionAt(p.Boundary[core.XMin], p.Domain.Min[0])
	right, errRight := conditionAt(p.Boundary[core.XMax], p.Domain.Max[0])
	if err := cmp.Or(errLeft, errRight); err != nil {
		return nil, err
	}
	var polynomials [gaussPoints][gaussPoints + 1]float64
	for j, t := range gaussNodes {
		polynomials[j] = legendre(t)
	}
	s := &lineSolution{slopes: make([]series, len(panels))}
	var source, sourceSize, resistance, drop float64 // ∫f, ∫|f|, ∫1/a and ∫F/a
	for i := range panels {
		panel, width := &panels[i], panels[i].hi-panels[i].lo
		f, slope := panel.source.series(), panel.resistance
		for j := range slope {
			_, integral := f.at(&polynomials[j])
			slope[j] *= -(source + width/2*integral)
		}
		s.slopes[i] = slope.series()
		source, sourceSize = source+width*f[0], sourceSize+width*math.Abs(f[0])
		resistance, drop = resistance+width*panel.resistance.series()[0], drop-width*s.slopes[i][0]
	}

	// left.alpha·u₀ − left.flux·p₀ = left.value, and right.alpha·u₀ + gain·p₀ = target.
	gain, target := right.flux+right.alpha*resistance, right.value+right.flux*source+right.alpha*drop
	floating := left.alpha == 0 && right.alpha == 0
	u, flux := 0.0, -left.value
	if !floating {
		determinant := left.alpha*gain + left.flux*right.alpha
		u, flux = (left.value*gain+left.flux*target)/determinant, (left.alpha*target-right.alpha*left.value)/determinant
	} else if imbalance := left.value + target; math.Abs(imbalance) > balanceTolerance*(sourceSize+math.Abs(left.value)) {
		return nil, unbalanced(imbalance)
	}
	s.outflow = []float64{flux, source - flux}

	var rise, integral float64 // of u − u₀
	for i := range panels {
		width, slope, r := panels[i].hi-panels[i].lo, &s.slopes[i], panels[i].resistance.series()
		floats.AddScaled(slope[:], flux, r[:])
		s.edges, s.values = append(s.edges, panels[i].lo), append(s.values, rise)
		integral += width * (rise + width*(slope[0]/2-slope[1]/6))
		rise += width * slope[0]
	}
	s.edges = append(s.edges, p.Domain.Max[0])
	if floating {
		u = -integral / p.Domain.Length(0)
	}
	floats.AddConst(u, s.values)
	return s, nil
}

func (s *lineSolution) at(points core.Points) core.Jet {
	jet := newJet(points)
	for i, x := range points[0] {
		j := interval(s.edges, x)
		half := (s.edges[j+1] - s.edges[j]) / 2
		p := legendre((x-s.edges[j])/half - 1)
		slope, integral := s.slopes[j].at(&p)
		jet[0][i], jet[1][i] = s.values[j]+half*integral, slope
	}
	return jet
}

// interval returns the index of the interval between ascending edges that holds x.
func interval(edges []float64, x float64) int {
	return sort.Search(len(edges)-2, func(i int) bool { return edges[i+1] > x })
}
