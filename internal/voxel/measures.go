package voxel

import (
	"math"
	"math/bits"
	"slices"
	"sort"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
)

// Measures are what the distance between the two solutions of a grid shows. The corners conduct too well, and the cells too
// poorly, so their errors are mostly opposite.
type Measures struct {
	Errors core.Accuracy
	// Gap bounds the energy norm of u's error, by the identity of Prager and Synge. Norm is that of u.
	Gap, Norm float64
	// Values and their ValueErrors have an outflow for each face; NaN for one that the domain does not touch.
	Values, ValueErrors accuracy.Quoted
	// Infinite is set for each face whose outflow is. Steps is set if the energy is, since Dirichlet data jump.
	Infinite []bool
	Steps    bool
}

// squares are means over one cell, or integrals over many. u is that of the corners.
type squares struct {
	volume, u, uSquared float64
	gradient, energy    float64
	apart               float64 // (u − u of the cell)², for the means
	within              float64 // Σ h_k²·(∂u − p/a)_k², which is about π² times what a cell cannot show of u
	gradientApart       float64 // |∇u − p/a|²
	gap                 float64 // |a∇u − p|²/a + (div p + f − cu)²/c
	least, greatest     float64
}

func (s *squares) add(other *squares, weight float64) {
	if s.volume == 0 {
		s.least, s.greatest = other.least, other.greatest
	}
	if other.volume > 0 {
		s.least, s.greatest = min(s.least, other.least), max(s.greatest, other.greatest)
	}
	s.volume += weight * other.volume
	s.u += weight * other.u
	s.uSquared += weight * other.uSquared
	s.gradient += weight * other.gradient
	s.energy += weight * other.energy
	s.apart += weight * other.apart
	s.within += weight * other.within
	s.gradientApart += weight * other.gradientApart
	s.gap += weight * other.gap
}

// variance returns that of a multilinear function over its cell, from its [modes].
func variance(m *[octants]float64) (sum float64) {
	meanSquares := [...]float64{0, 1.0 / 12, 1.0 / 144, 1.0 / 1728}
	for i, mode := range m {
		sum += mode * mode * meanSquares[bits.OnesCount8(uint8(i))]
	}
	return sum
}

// compare returns the means over a cell that conducts, and the modes of u there.
func (f *Field) compare(p *place) (s squares, m [octants]float64) {
	var u [octants]float64
	f.corners.atCorners(f.potential, p, &u)
	m = modes(&u)
	cell, spread, apart := f.cell(*p), variance(&m), m[0]-*f.cellValue(*p)
	s = squares{volume: 1, u: m[0], uSquared: m[0]*m[0] + spread, apart: apart * apart, least: slices.Min(u[:]), greatest: slices.Max(u[:])}
	for k := range f.dim() {
		a, h := f.Conductivity(cell, k), f.widths[k][p[k]]
		lower, upper := f.fluxAcross(*p, k)
		own, change := slopeProduct(&m, &m, k), (upper-lower)*h/a
		m[1<<k] -= (lower + upper) / 2 * h / a
		differences := slopeProduct(&m, &m, k) + change*change/12
		m[1<<k] += (lower + upper) / 2 * h / a
		s.within += differences
		own, differences = own/(h*h), differences/(h*h)
		s.gradient, s.energy = s.gradient+own, s.energy+a*own
		s.gradientApart, s.gap = s.gradientApart+differences, s.gap+a*differences
	}
	if f.c != nil {
		c, whole := f.c[index(f.shape, *p)], m[0]+f.stated.Units.Offset
		s.energy, s.gap = s.energy+c*(whole*whole+spread), s.gap+c*(s.apart+spread)
	}
	return s, m
}

// estimateMargin covers the places where the two solutions err alike.
const estimateMargin = 1.5

// measure sets the field's Measures.
func (f *Field) measure() error {
	const level = 1e-7 // of u's size: a smaller variation is what the solve leaves of none
	var all squares
	for _, part := range overConducting(f, func(sum *squares, p *place) {
		s, _ := f.compare(p)
		sum.add(&s, f.cellVolume(*p))
	}) {
		all.add(&part, 1)
	}
	faces := f.compareFaces(&all)
	mean, units := all.u/all.volume, f.stated.Units
	deviation, slope := math.Sqrt(max(all.uSquared/all.volume-mean*mean, 0)), math.Sqrt(all.gradient/all.volume)
	errorOfU := estimateMargin*math.Sqrt((all.apart+all.within/(math.Pi*math.Pi))/all.volume) + f.Doubt*deviation
	f.Gap, f.Norm, f.Values.Range = math.Sqrt(all.gap), math.Sqrt(all.energy), all.greatest-all.least

	magnitude, longest := units.U+math.Abs(mean), slices.Max(f.length[:f.dim()])
	still := slope*longest <= level*magnitude // u is constant on each body
	if deviation <= level*magnitude {
		deviation, f.Values.Range = 1, units.U
	}
	if still {
		slope = 1
	}
	f.Errors = core.Accuracy{U: errorOfU / deviation, Grad: math.Sqrt(all.gradientApart/all.volume)/slope + f.Doubt}

	steps, err := f.stated.DirichletSteps()
	if err != nil {
		return err
	}
	f.Infinite, f.Steps = steps.AtCorner, steps.Any
	f.findSteps()
	f.quoteOutflows(faces, all.energy/f.Values.Range)
	if still {
		f.Values.Inflow = max(f.Values.Inflow, f.census.least*units.U*f.volume()/(longest*longest))
	}
	f.quoteProbes(errorOfU)
	return nil
}

// quoteProbes gives each the error of u as a whole, and twice the greatest distance of the solutions in a cell that it touches.
func (f *Field) quoteProbes(errorOfU float64) {
	edges := f.sites(f.edges)
	points := core.Points(f.domain.ToUnit(f.stated.Problem.ProbePoints()))
	for i := range points.Len() {
		value, distance := math.NaN(), 0.0
		for octant := range 1 << f.dim() {
			var p place
			var t [core.MaxDim]float64
			for k, edges := range edges {
				const rounding = 1e-12
				p[k] = sort.SearchFloat64s(edges[1:f.shape[k]], points[k][i]+rounding*float64(octant>>k&1*2-1))
				t[k] = (points[k][i]-edges[p[k]])/(edges[p[k]+1]-edges[p[k]]) - 0.5
			}
			if f.Conductivity(f.cell(p), 0) > 0 {
				s, m := f.compare(&p)
				value, distance = valueAt(&m, t), max(distance, math.Sqrt(s.apart)+math.Sqrt(s.within))
			}
		}
		f.Values.Probe = append(f.Values.Probe, value+f.stated.Units.Offset)
		f.ValueErrors.Probe = append(f.ValueErrors.Probe, errorOfU+2*distance)
	}
}

// valueAt sums [modes].
func valueAt(m *[octants]float64, t [core.MaxDim]float64) (sum float64) {
	for i, term := range m {
		for k := range t {
			if i>>k&1 == 1 {
				term *= t[k]
			}
		}
		sum += term
	}
	return sum
}
