package pursuit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// patch is a block of atoms at work on a copy of the residual around them, while all others stand still.
// It minimises ‖residual‖² + ridge·‖weights‖².
type patch struct {
	table
	atoms    []atom
	residual field
	ridge    float64

	without, trial          field // the residual without the atoms, and with those on trial
	normal, damped, weights symmetric
}

// open copies the residual around some atoms, with room for them to move.
func (p *patch) open(residual field, atoms []atom) {
	b := p.window(atoms[0], 1.2)
	for _, a := range atoms[1:] {
		b = b.union(p.window(a, 1.2))
	}
	p.atoms, p.box = atoms, b
	p.residual = slices.Grow(p.residual[:0], p.parts)[:p.parts]
	for d := range residual {
		p.residual[d] = resized(p.residual[d], b.size())
		b.lines(p.whole, func(inner, outer int) { copy(p.residual[d][inner:][:b.side(0)], residual[d][outer:]) })
	}
	p.effort += float64(3 * costOfPass * p.parts * b.size())
	// A weight of 100 times u's variation costs a hundredth of the error, so atoms do not come to cancel.
	p.ridge = 1e-6 * p.residual.energy()
}

// store writes the residual back.
func (p *patch) store(residual field) {
	for d := range residual {
		p.box.lines(p.whole, func(inner, outer int) { copy(residual[d][outer:][:p.box.side(0)], p.residual[d][inner:]) })
	}
}

func weightsOf(atoms []atom) []float64 {
	weights := make([]float64, len(atoms))
	for i, a := range atoms {
		weights[i] = a.weight
	}
	return weights
}

func (p *patch) cost(atoms []atom, residual field) float64 {
	w := weightsOf(atoms)
	return residual.energy() + p.ridge*floats.Dot(w, w)
}

// factorise adds the ridge, and a guard against rounding, to the entries of the weights, and factorises.
func (p *patch) factorise(s symmetric) bool {
	for i := range p.n {
		*s.at(i, i) += p.ridge + 1e-13**s.at(i, i)
	}
	p.effort += float64(s.n*s.n) * (float64(s.n)/4 + 4*costOfPass)
	return s.factorise()
}

// refit gives the atoms in the table their best weights, and updates their residual.
func (p *patch) refit(atoms []atom, residual field) {
	p.weights = p.gram(p.weights)
	if !p.factorise(p.weights) {
		return
	}
	change := p.correlate(residual)
	floats.AddScaled(change, -p.ridge, weightsOf(atoms))
	p.weights.solve(change)
	p.add(residual, -1, change)
	for i := range atoms {
		atoms[i].weight += change[i]
	}
}

// polish takes Levenberg–Marquardt steps in the centres and shapes, with the weights projected out, until they
// gain little or done says so.
func (p *patch) polish(ctx context.Context, steps int, done func(field) bool) {
	p.fill(p.box, p.atoms, 1)
	p.refit(p.atoms, p.residual)
	p.without = p.residual.copyInto(p.without)
	p.add(p.without, 1, weightsOf(p.atoms))
	damping := 0.0
	for _, a := range p.atoms {
		damping += math.Log(a.damping) / float64(len(p.atoms))
	}
	damping = min(math.Exp(damping), 1)
	cost := p.cost(p.atoms, p.residual)
	for slow := 0; steps > 0 && slow < 3 && ctx.Err() == nil && !done(p.residual); steps-- {
		before := cost
		cost, damping = p.step(cost, damping)
		if cost < 0.997*before {
			slow = 0
		} else {
			slow++
		}
	}
	for i := range p.atoms {
		p.atoms[i].damping = damping
	}
}

// step raises the damping until the cost falls, and returns both.
func (p *patch) step(cost, damping float64) (float64, float64) {
	p.fill(p.box, p.atoms, allKinds)
	p.normal = p.gram(p.normal)
	n, descent := p.n, p.correlate(p.residual)
	floats.AddScaled(descent[:n], -p.ridge, weightsOf(p.atoms))
	for range 5 {
		// The columns have weight 1, so the unknowns are the moves times the weights.
		p.damped = symmetric{p.normal.n, append(p.damped.values[:0], p.normal.values...)}
		for j := n; j < p.damped.n; j++ {
			*p.damped.at(j, j) += damping * *p.normal.at(j%n, j%n)
		}
		if p.factorise(p.damped) {
			change := slices.Clone(descent)
			p.damped.solve(change)
			moved := p.moved(change)
			p.fill(p.box, moved, 1)
			p.trial = p.without.copyInto(p.trial)
			p.add(p.trial, -1, weightsOf(moved))
			p.refit(moved, p.trial)
			if lower := p.cost(moved, p.trial); lower < cost {
				copy(p.atoms, moved)
				p.residual, p.trial = p.trial, p.residual
				return lower, max(damping/3, 1e-12)
			}
		}
		damping *= 6
	}
	return cost, damping
}

// moved returns the atoms after a step. None goes far, or out of the patch.
func (p *patch) moved(change []float64) []atom {
	const farthest = 0.7
	atoms, n := slices.Clone(p.atoms), len(p.atoms)
	for i, a := range atoms {
		atoms[i].weight += change[i]
		if a.isOffset() || a.weight == 0 {
			continue
		}
		move := func(group int) float64 { return min(max(change[group*n+i]/a.weight, -farthest), farthest) }
		for k := range p.dim {
			centre, shape := p.axes[k].confine(a.centre[k]+move(2*k+byCentre)/a.shape[k], a.shape[k]*math.Exp(move(2*k+byShape)))
			if lo, hi := p.axes[k].window(centre, shape); lo >= p.box.lo[k] && hi <= p.box.hi[k] {
				atoms[i].centre[k], atoms[i].shape[k] = centre, shape
			}
		}
	}
	return atoms
}

// eliminate removes atoms one by one, each time that whose loss costs least once the others have made up for it:
// w_i²/(G⁻¹)_ii. It returns those costs and the weights left, and changes nothing.
func (p *patch) eliminate(count int) (costs, weights []float64) {
	p.fill(p.box, p.atoms, 1)
	weights = weightsOf(p.atoms)
	p.weights = p.gram(p.weights)
	if !p.factorise(p.weights) {
		return nil, weights
	}
	inverse, gone := p.weights.inverse(), make([]bool, p.n)
	p.effort += float64(costOfPass / 2 * p.n * p.n * (p.n + count))
	for range count {
		cheapest, least := -1, math.Inf(1)
		for i, w := range weights {
			if cost := w * w / inverse[i][i]; !gone[i] && !p.atoms[i].isOffset() && cost >= 0 && cost < least {
				cheapest, least = i, cost
			}
		}
		if cheapest < 0 {
			break
		}
		pivot := inverse[cheapest]
		costs, gone[cheapest] = append(costs, least), true
		w := weights[cheapest]
		for i, row := range inverse {
			if !gone[i] {
				weights[i] -= w * pivot[i] / pivot[cheapest]
				floats.AddScaled(row, -pivot[i]/pivot[cheapest], pivot)
			}
		}
		weights[cheapest] = 0
	}
	return costs, weights
}
