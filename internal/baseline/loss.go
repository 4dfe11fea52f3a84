package baseline

import (
	"github.com/pde/pde/core"
)

// terms is a loss that is a sum over points of the unit box, inside and on the boundary alike. With v the network, a point adds
//
//	(Σ_c factors_c·v_c − source)², over the channels of a strong residual; or
//	½ Σ m_ij v_i v_j + ½ factors_0·v² − source·v, for an energy.
type terms struct {
	energy  bool
	points  core.Points
	metric  metric
	factors [][]float64
	source  []float64
}

// newTerms returns zeros at some points. The metric has the entries that a has.
func newTerms(energy bool, points core.Points, a core.Coefficient) *terms {
	dim, n := len(points), points.Len()
	t := &terms{energy: energy, points: points, factors: core.NewPoints(2+dim, n), source: make([]float64, n)}
	for i := range dim {
		for j := range dim {
			if a.Entry(dim, i, j) != nil {
				t.metric[i][j] = make([]float64, n)
			}
		}
	}
	return t
}

// columns lists every array that has a value for each point.
func (t *terms) columns() (list []*[]float64) {
	for _, arrays := range [][][]float64{t.points, t.factors, t.metric[0][:], t.metric[1][:], t.metric[2][:]} {
		for i := range arrays {
			if arrays[i] != nil {
				list = append(list, &arrays[i])
			}
		}
	}
	return append(list, &t.source)
}

// part returns the terms of the points lo to hi − 1.
func (t *terms) part(lo, hi int) *terms {
	part := *t
	part.points, part.factors = append(core.Points{}, t.points...), append([][]float64{}, t.factors...)
	for _, column := range part.columns() {
		*column = (*column)[lo:hi:hi]
	}
	return &part
}

// extend appends other terms of the same form.
func (t *terms) extend(other *terms) {
	more := other.columns()
	for i, column := range t.columns() {
		*column = append(*column, *more[i]...)
	}
}

// addGradient returns the loss, and adds its derivatives by the parameters to gradient.
func (t *terms) addGradient(p *pass, gradient []float64) (loss float64) {
	v := p.forward(t.points, t.metric)
	adjoint := p.outputAdjoint()
	clear(adjoint)
	if t.energy {
		loss = t.energyAt(p, v, adjoint)
	} else {
		loss = t.residualsAt(p, v, adjoint)
	}
	p.backward(gradient)
	return loss
}

func (t *terms) energyAt(p *pass, v, adjoint []float64) (loss float64) {
	for n, value := range p.channel(v, 0, 0) {
		adjoint[n] = t.factors[0][n]*value - t.source[n]
		loss += (t.factors[0][n]*value/2 - t.source[n]) * value
	}
	t.metric.each(p.dim, func(i, j int, m []float64) {
		vi, vj, ofVi := p.channel(v, 0, 1+i), p.channel(v, 0, 1+j), p.channel(adjoint, 0, 1+i)
		for n := range ofVi {
			ofVi[n] += m[n] * vj[n]
			loss += m[n] * vi[n] * vj[n] / 2
		}
	})
	return loss
}

func (t *terms) residualsAt(p *pass, v, adjoint []float64) (loss float64) {
	for n, source := range t.source {
		residual := -source
		for c, factors := range t.factors {
			residual += factors[n] * v[c*p.points+n]
		}
		for c, factors := range t.factors {
			adjoint[c*p.points+n] = 2 * residual * factors[n]
		}
		loss += residual * residual
	}
	return loss
}
