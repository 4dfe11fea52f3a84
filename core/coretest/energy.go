package coretest

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/pde/pde/core"
)

func (b bound) isEnergy() bool {
	_, ok := core.As[core.EnergySystem](b.System)
	return ok
}

// checkVariations expands E(exact + tφ) = E + 2t·first + t²·second, with a few φ for each unknown in turn.
func (b bound) checkVariations() error {
	const trials, tolerance = 3, 1e-6
	sets, err := b.quadrature()
	if err != nil {
		return err
	}
	for trial := range trials * len(b.exact) {
		unknown := trial / trials
		name, phi := b.System.Unknowns()[unknown].Name, b.variation(unknown)
		var first, second, size float64
		for _, set := range sets {
			change, err := b.jet(phi, set.points)
			if err != nil {
				return err
			}
			for _, r := range set.residuals {
				for i, weight := range set.weights {
					at, _ := value(r, set.exact, i)
					along := slope(r, unknown, change, i)
					first += weight * r.Penalty * at * along
					second += weight * r.Penalty * along * along
					size += weight * math.Abs(r.Penalty*at*along)
				}
			}
		}
		if !(second > 0) {
			return fmt.Errorf("the energy has no minimum: its second variation in %s is %.3g", name, second)
		}
		if !near(first, 0, tolerance*size+1e-8*math.Sqrt(second)) {
			return fmt.Errorf("the first variation of the energy in %s does not vanish for the exact unknowns: it is %.3g, of terms that add up to %.3g in size", name, first, size)
		}
	}
	return b.checkDirichlet(sets)
}

// checkDirichlet sees what the variations cannot: that a penalty on a Dirichlet face draws u to the right values.
func (b bound) checkDirichlet(sets []gaussSet) error {
	for face, set := range sets[1:] {
		if b.Problem.Boundary[face].Kind != core.Dirichlet {
			continue
		}
		one := core.Jet(core.NewPoints(1+b.dim, set.points.Len()))
		one[0] = slices.Repeat([]float64{b.System.Unknowns()[0].Unit}, set.points.Len())
		for i := range set.points.Len() {
			var pull, size float64
			for _, r := range set.residuals {
				at, parts := value(r, set.exact, i)
				along := r.Penalty * slope(r, 0, one, i)
				pull, size = pull+at*along, size+(1+parts)*math.Abs(along)
			}
			// Nitsche's terms, which hold the slope of u, do pull: against the flux.
			if !near(pull, 0, 1e-6*size) && !slices.ContainsFunc(set.residuals, hasDerivative) {
				return fmt.Errorf("the penalty on %s does not vanish for the exact unknowns at %s", core.Face(face), core.FormatPoint(set.points.Point(i)))
			}
		}
	}
	return nil
}

func hasDerivative(r core.Residual) bool {
	return slices.ContainsFunc(r.Terms, func(t core.Term) bool { return t.Derivative > 0 })
}

// slope returns what a change of one unknown adds to a residual at a point, in its unit.
func slope(r core.Residual, unknown int, change core.Jet, point int) (sum float64) {
	for _, t := range r.Terms {
		if t.Unknown == unknown {
			sum += t.Coefficient(point) * change[t.Derivative][point]
		}
	}
	return sum / cmp.Or(r.Unit, 1)
}

// variation draws a smooth function of the size of an unknown. That for u is zero on the Dirichlet faces.
func (b bound) variation(unknown int) core.Func {
	domain, rates, unit := b.Problem.Domain, b.uniform(b.dim, -2, 2), b.System.Unknowns()[unknown].Unit
	return func(x []float64) float64 {
		phi := unit
		for k := range x {
			t := (x[k] - domain.Min[k]) / domain.Length(k)
			phi *= math.Exp(rates[k] * t)
			for side, distance := range []float64{t, 1 - t} {
				if unknown == 0 && b.Problem.Boundary[2*k+side].Kind == core.Dirichlet {
					phi *= distance
				}
			}
		}
		return phi
	}
}

// gaussSet is the interior or a face, with a Gauss rule for its mean and the system and the exact unknowns at the nodes.
type gaussSet struct {
	points    core.Points
	weights   []float64
	residuals []core.Residual
	exact     []core.Jet
}

func (b bound) quadrature() ([]gaussSet, error) {
	const fewestNodes, nodesAPeriod = 16, 12 // integrate smooth fields to about eight digits
	sets := make([]gaussSet, len(b.sets))
	for s := range sets {
		nodes, weights := make(core.Grid, b.dim), make(core.Grid, b.dim)
		for k, periods := range b.Survey.Periods {
			n := fewestNodes + int(nodesAPeriod*periods)
			nodes[k], weights[k] = make([]float64, n), make([]float64, n)
			quad.Legendre{}.FixedLocations(nodes[k], weights[k], 0, 1)
		}
		if face := core.Face(s - 1); s > 0 {
			nodes[face.Axis()], weights[face.Axis()] = []float64{float64(face.Side())}, []float64{1}
		}
		set, unit := &sets[s], nodes.Points(0, nodes.Len())
		set.points, set.exact = b.Problem.Domain.FromUnit(unit), make([]core.Jet, len(b.exact))
		for i := range nodes.Len() {
			set.weights = append(set.weights, floats.Prod(weights.Point(i)))
		}
		var err error
		if set.residuals, err = b.residuals(s, unit); err != nil {
			return nil, err
		}
		for i, field := range b.exact {
			if set.exact[i], err = b.jet(field, set.points); err != nil {
				return nil, err
			}
		}
	}
	return sets, nil
}
