package galerkin

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space"
)

// The weak form is that of the energy
//
//	∫ ½∇u·a∇u + ½cu² − fu − g·∇u + Σ_faces ∫ ½αu² − hu.
//
// This file states its parts on any space. The unknowns of a solve are corrections to u's values at the nodes, of
// which those on Dirichlet faces are fixed.

// fixedNodes lists the nodes on Dirichlet faces.
type fixedNodes []int

func (nodes fixedNodes) mask(x []float64) {
	for _, node := range nodes {
		x[node] = 0
	}
}

// imposeDirichlet writes the Dirichlet data into values at the nodes. Where faces meet it takes their mean.
func (v *assembly) imposeDirichlet(values []float64) (fixed fixedNodes) {
	shape, faces := v.nodes.Grid().Shape(), make([]uint8, len(values))
	for i, c := range v.Boundary {
		if c.Kind != core.Dirichlet {
			continue
		}
		g := v.sample(c.Value, v.nodes.OnFace(core.Face(i)).Grid())
		for j, node := range space.FaceIndices(shape, core.Face(i)) {
			if faces[node] == 0 {
				fixed, values[node] = append(fixed, node), 0
			}
			faces[node]++
			values[node] += ((g[j]-v.Units.Offset)/v.Units.U - values[node]) / float64(faces[node])
		}
	}
	return fixed
}

// diffusionTerms returns ∫ ∇v·a∇u on the unit box as tensor terms, given a times the quadrature weights.
func (v *assembly) diffusionTerms(a *equation.Tensor) (terms []core.TensorTerm) {
	for i := range v.Dim() {
		for j, weights := range a.Entry[i][:v.Dim()] {
			if weights != nil {
				terms = append(terms, core.TensorTerm{Inner: v.trial[1+j], Factor: v.metric(i, j), Weights: weights, Outer: v.test[1+i]})
			}
		}
	}
	return terms
}

// metric takes a_ij to the unit box and the scaled u.
func (v *assembly) metric(i, j int) float64 {
	return 1 / (v.Domain.Length(i) * v.Domain.Length(j) * v.Units.Stiffness)
}

// lowerOrder is all of the form but ∫ ∇v·a∇u.
type lowerOrder struct {
	load  []float64         // for each function v of the space, ∫ fv + g·∇v + Σ_faces ∫ hv
	terms []core.TensorTerm // ∫ cuv and Σ_faces ∫ αuv
	// reaction holds c times the weights of the rules, if there is a c.
	reaction []float64
	rules    space.Rules
}

// lowerOrderTerms integrates by the given rules, or by the space's own if they are nil.
func (v *assembly) lowerOrderTerms(rules space.Rules) lowerOrder {
	trial, test := v.trial[0], v.test[0]
	if rules == nil {
		rules = v.rules
	} else {
		trial = v.eachAxis(func(k int, a space.Axis) *core.Band { return a.Values(rules[k].Points) })
		test = transposed(trial)
	}
	in, inflow := v.Units, 0.0
	l := lowerOrder{load: make([]float64, v.nodes.Grid().Len()), rules: rules}
	for i, c := range v.Boundary {
		if c.Kind == core.Dirichlet {
			continue
		}
		face := core.Face(i)
		k, on := face.Axis(), rules.OnFace(face)
		end, perVolume := v.axes[k].Values(on[k].Points), 1/v.Domain.Length(k)
		h, onFace := v.sample(c.Value, on.Grid()), replaced(test, k, end.Transpose())
		if c.Kind == core.Robin {
			alpha := v.sample(c.Alpha, on.Grid())
			floats.AddScaled(h, -in.Offset, alpha)
			l.terms = append(l.terms, core.TensorTerm{Inner: replaced(trial, k, end), Factor: perVolume / in.Stiffness, Weights: on.Weigh(alpha, 1), Outer: onFace})
		}
		inflow += perVolume * on.Dot(h, nil)
		floats.Add(l.load, v.times(onFace, on.Weigh(h, perVolume/in.Source())))
	}
	f := v.sample(v.F, rules.Grid())
	if v.C != nil {
		c := v.sample(v.C, rules.Grid())
		floats.AddScaled(f, -in.Offset, c)
		l.reaction = rules.Weigh(c, 1)
		l.terms = append(l.terms, core.TensorTerm{Inner: trial, Factor: 1 / in.Stiffness, Weights: l.reaction, Outer: test})
	}
	if v.Floating {
		floats.AddConst(-inflow-rules.Dot(f, nil), f) // the data balance, but for quadrature
	}
	floats.Add(l.load, v.times(test, rules.Weigh(f, 1/in.Source())))
	for k, g := range v.G {
		slopes := replaced(test, k, v.axes[k].Slopes(rules[k].Points).Transpose())
		floats.Add(l.load, v.times(slopes, rules.Weigh(v.sample(g, rules.Grid()), 1/(v.Domain.Length(k)*in.Source()))))
	}
	return l
}
