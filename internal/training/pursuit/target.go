package pursuit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space"
)

// Target is a network of Gaussians to be approximated.
type Target struct {
	basis  core.Basis
	domain core.Box
	u      core.Network // without its offset, which would drown a small variation
	offset float64
	cells  []int
	check  space.Rules // finer than the points that are fitted, and apart from them

	mean, variation, gradient float64 // of u; the last two are root mean squares
}

// NewTarget prepares the network u, which a lattice of so many cells resolves. The basis is the Gaussian.
func NewTarget(basis core.Basis, domain core.Box, u core.Network, cells []int) *Target {
	t := &Target{basis: basis, domain: domain, u: u, offset: u.Offset, cells: cells}
	t.u.Offset = 0
	for _, n := range cells {
		t.check = append(t.check, rule(n+n/4+3))
	}
	values := t.u.OnGrid(basis, t.check.Grid(), 0)[0]
	t.mean = t.check.Dot(values, nil)
	flat := core.NewNetwork(u.Dim(), 0)
	flat.Offset = t.mean
	t.variation, t.gradient = t.distance(flat)
	return t
}

// Bytes estimates the memory that fitting a target on so many cells takes.
func Bytes(cells []int, withGradient bool) float64 {
	points, dictionary, fields := 1.0, 1.0, 5.0
	for _, n := range cells {
		points, dictionary = points*(1.5*float64(n)+20), dictionary*(1.7*float64(n)+12)
	}
	if withGradient {
		fields *= float64(1 + len(cells))
	}
	const algebra, bandsAPoint = 1e8, 1000
	return algebra + 8*((fields+6)*points+3*dictionary+bandsAPoint*float64(cells[0]))
}

// isConstant reports whether the variation is lost in the rounding of the offset.
func (t *Target) isConstant() bool { return t.variation <= 1e-13*math.Abs(t.offset+t.mean) }

// distance returns the root mean squares of n − u and of its gradient.
func (t *Target) distance(n core.Network) (value, gradient float64) {
	norm := func(d int) float64 {
		difference := t.u.OnGrid(t.basis, t.check.Grid(), d)[d]
		if n.Len() > 0 {
			floats.Sub(difference, n.OnGrid(t.basis, t.check.Grid(), d)[d])
		} else if d == 0 {
			floats.AddConst(-n.Offset, difference)
		}
		largest := floats.Norm(difference, math.Inf(1))
		if largest < 1e-300 {
			return 0
		}
		floats.Scale(1/largest, difference)
		return largest * math.Sqrt(t.check.Dot(difference, difference))
	}
	for k := range t.cells {
		gradient = math.Hypot(gradient, norm(1+k)/t.domain.Length(k))
	}
	return norm(0), gradient
}

// errors measures a network against the target.
func (t *Target) errors(n core.Network) core.Accuracy {
	n.Offset -= t.offset
	value, gradient := t.distance(n)
	if t.isConstant() {
		return core.Accuracy{U: value, Grad: gradient}
	}
	return core.Accuracy{U: value / t.variation, Grad: gradient / t.gradient}
}

// newModel samples (u − mean)/variation, and has only an offset to fit it with.
func (t *Target) newModel(limits core.Accuracy) *model {
	s := &fitGrid{dim: len(t.cells), parts: 1, axes: [core.MaxDim]axis{absent, absent, absent}}
	if limits.Grad > 0 {
		s.parts += s.dim
	}
	var grid core.Grid
	for k, n := range t.cells {
		x := newAxis(n)
		x.reach = math.Sqrt(-math.Log(1e-4 * min(limits.U, 0.01)))
		if limits.Grad > 0 {
			x.reach = max(x.reach, math.Sqrt(-math.Log(1e-5*min(limits.Grad, 0.01))))
			x.slope = limits.U / limits.Grad * t.variation / t.gradient / t.domain.Length(k)
		}
		s.axes[k], grid = x, append(grid, x.points)
	}
	s.whole = s.window(atom{}, 1)
	m := &model{fitGrid: s, atoms: []atom{{damping: firstDamping}}, limit: limits.U, emphasis: 1, dictionary: newDictionary(s)}
	m.patch.fitGrid = s
	for d := range s.parts {
		samples, scale := t.u.OnGrid(t.basis, grid, d)[d], 1/t.variation
		if d == 0 {
			floats.AddConst(-t.mean, samples)
		} else {
			scale *= s.axes[d-1].slope
		}
		nx, ny := s.whole.side(0), s.whole.side(1)
		for line := range len(samples) / nx {
			floats.Mul(samples[line*nx:][:nx], s.axes[0].roots)
			floats.Scale(scale*s.axes[1].roots[line%ny]*s.axes[2].roots[line/ny], samples[line*nx:][:nx])
		}
		m.residual = append(m.residual, samples)
	}
	return m
}

// adopt replaces the atoms of a new model by a scattered network's.
func (t *Target) adopt(m *model, n core.Network) {
	m.atoms[0].weight = (n.Offset - t.offset - t.mean) / t.variation
	for i, w := range n.Weights {
		a := atom{weight: w / t.variation, damping: firstDamping}
		for k := range m.dim {
			a.centre[k], a.shape[k] = m.axes[k].confine(n.Centres[k][i], math.Abs(n.Shapes[k][i]))
		}
		m.atoms = append(m.atoms, a)
	}
	m.subtract(m.atoms)
}

// network returns atoms in the target's units.
func (t *Target) network(atoms []atom) core.Network {
	n := core.NewNetwork(len(t.cells), 0)
	n.Offset = t.mean
	for _, a := range atoms {
		if a.isOffset() {
			n.Offset += t.variation * a.weight
			continue
		}
		n.Weights = append(n.Weights, t.variation*a.weight)
		for k := range t.cells {
			n.Centres[k], n.Shapes[k] = append(n.Centres[k], a.centre[k]), append(n.Shapes[k], a.shape[k])
		}
	}
	n.Offset += t.offset
	return n
}
