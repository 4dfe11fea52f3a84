package voxel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/galerkin/equation"
)

// discretisation is an equation on one grid, for u less its offset: the networks' conductances have only seven digits. Data
// other than Dirichlet values are taken in the middle of each cell, or of its side.
type discretisation struct {
	*grid
	*equations
	stated   *equation.Equation
	h, alpha faceValues // in the middle of the cells' sides
	floating *floating
	// Doubt is the share by which that may change the solution; 0 if the data are constant on each cell.
	Doubt float64
}

func (s *Solver) discretise(g *grid) (_ *discretisation, err error) {
	e := s.equation
	d := &discretisation{stated: e, equations: &equations{census: s.census, domain: e.Domain}}
	for _, c := range e.Boundary {
		d.boundary = append(d.boundary, lessOffset(c, e.Units.Offset))
	}
	d.grid = g.evenAlong(d.periodic(), 0.5)
	sites := d.sites(d.centres)
	if d.h, d.alpha, err = d.sampleFaces(sites); err != nil {
		return nil, err
	}
	if d.c, err = sampleUnlessZero(e.C, e.Domain.FromUnit(sites)); err != nil {
		return nil, err
	}
	if d.f, err = sampleUnlessZero(e.F, e.Domain.FromUnit(sites)); err != nil {
		return nil, err
	}
	if err := d.weighVariation(); err != nil {
		return nil, err
	}
	if d.c != nil {
		d.needSources()
		floats.AddScaled(d.f, -e.Units.Offset, d.c)
	}
	d.floating = d.findFloating()
	return d, d.balanceFloating()
}

func (d *discretisation) needSources() {
	if d.f == nil {
		d.f = make([]float64, size(d.shape))
	}
}

// lessOffset returns the condition on u − offset. A face that the domain does not touch may have none.
func lessOffset(c core.Condition, offset float64) core.Condition {
	switch {
	case c.Value == nil:
		return core.Condition{Kind: core.Neumann, Value: core.Constant(0)}
	case c.Kind == core.Dirichlet:
		c.Value = core.Sum(c.Value, core.Constant(-offset))
	case c.Kind == core.Robin:
		c.Value = core.Sum(c.Value, core.Product(c.Alpha, core.Constant(-offset)))
	}
	return c
}

// weighVariation sets Doubt.
func (d *discretisation) weighVariation() error {
	const margin = 3 // linear interpolation is off by three times as much as the midpoint rule
	add := func(f core.Field, face core.Face, scale float64) error {
		if !equation.Varies(f) {
			return nil
		}
		change, size, err := d.midpointError(f, face)
		if scale == 0 {
			scale = size
		}
		if change > 0 {
			d.Doubt += margin * change / scale
		}
		return err
	}
	for _, f := range []core.Field{d.stated.C, d.stated.F} {
		if err := add(f, core.NoFace, 0); err != nil {
			return err
		}
	}
	for face, c := range d.stated.Boundary {
		scale := 0.0
		if c.Kind == core.Dirichlet {
			scale = d.stated.Units.U
		}
		if err := add(c.Value, core.Face(face), scale); err != nil {
			return err
		}
		if err := add(c.Alpha, core.Face(face), 0); err != nil {
			return err
		}
	}
	return nil
}

// midpointError compares a field in the middle of each cell, or of its side on a face, with its mean at two Gauss points
// on the diagonal. It returns the means of the difference's size, and of the field's.
func (d *discretisation) midpointError(f core.Field, face core.Face) (change, size float64, err error) {
	const gauss = 0.28867513459481288 // 1/√12
	var samples [3][]float64
	weights := d.sites(func(k int) []float64 { return floats.ScaleTo(make([]float64, d.shape[k]), 1/d.length[k], d.widths[k]) })
	if face != core.NoFace {
		weights = weights.With(face.Axis(), 1)
	}
	for i, shift := range [...]float64{0, -gauss, gauss} {
		sites := d.sites(d.centres)
		for k := range sites {
			floats.AddScaled(sites[k], shift/d.length[k], d.widths[k])
		}
		if face != core.NoFace {
			sites = sites.With(face.Axis(), float64(face.Side()))
		}
		if samples[i], err = core.SampleGrid(f, d.domain.FromUnit(sites)); err != nil {
			return 0, 0, err
		}
	}
	weights = append(weights, slices.Repeat(core.Grid{{1}}, core.MaxDim-len(weights))...)
	i := 0
	for _, z := range weights[2] {
		for _, y := range weights[1] {
			for _, x := range weights[0] {
				middle, lower, upper := samples[0][i], samples[1][i], samples[2][i]
				change += x * y * z * math.Abs((lower+upper)/2-middle)
				size += x * y * z * (math.Abs(lower) + math.Abs(middle) + math.Abs(upper)) / 3
				i++
			}
		}
	}
	return change, size, nil
}

// eachSide visits the cells on a face that conduct.
func (g *grid) eachSide(face core.Face, visit func(p place, onFace int)) {
	eachOnFace(g.shape, face, func(p place, onFace int) {
		if g.Conductivity(g.cell(p), 0) > 0 {
			visit(p, onFace)
		}
	})
}

// touches reports whether a cell on a face conducts.
func (g *grid) touches(face core.Face) (some bool) {
	g.eachSide(face, func(place, int) { some = true })
	return some
}
