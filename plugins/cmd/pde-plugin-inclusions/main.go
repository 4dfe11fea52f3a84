// Command pde-plugin-inclusions supplies a matrix that holds equal discs, spheres or, in 1D, layers. They are placed
// one by one, at seeded random places where they overlap no other. The domain is a periodic cell: an inclusion that
// leaves through a face comes back through the opposite one, so the volume fraction is exact to half an inclusion.
package main

import (
	"math"
	"math/rand/v2"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins/kit"
)

func main() {
	kit.Serve(kit.Info{Name: "inclusions", Version: "1", Help: "random discs or spheres that do not overlap"}, newModel())
}

type model struct {
	Radius   float64 `setting:"radius" help:"of every inclusion" range:"(0,1e100]" required:"true"`
	Fraction float64 `setting:"volume_fraction" help:"the share of the domain that inclusions fill" range:"[0,1]" required:"true"`
	Contrast float64 `setting:"contrast" help:"the value inside an inclusion over the value outside" range:"[1e-100,1e100]"`
	Matrix   float64 `setting:"matrix" help:"the value outside the inclusions" range:"[1e-100,1e100]"`
	Gap      float64 `setting:"gap" help:"the least distance between two inclusions, in radii" range:"[0,100]"`
	Seed     int     `setting:"seed" help:"picks the realisation" range:"[0,9e15]"`
}

func newModel() *model { return &model{Contrast: 10, Matrix: 1} }

// densest is the largest fraction that is tried, by dimension. Random placing jams at about 0.75, 0.55 and 0.38, and
// slows without bound on the way there.
var densest = [core.MaxDim]float64{0.7, 0.5, 0.32}

const (
	mostInclusions = 100_000
	// mostMisses is the number of places in a row that may be taken before the domain counts as full.
	mostMisses = 200_000
)

// Build implements [kit.Model].
func (m *model) Build(domain core.Box) (core.Coefficient, error) {
	count, err := m.count(domain)
	if err != nil {
		return nil, err
	}
	p, random := newPacking(domain, m.spacing(), count), rand.New(rand.NewPCG(uint64(m.Seed), 0))
	for misses := 0; len(p.centres) < count; {
		var centre point
		for k := range domain.Dim() {
			centre[k] = random.Float64() * domain.Length(k)
		}
		if !p.anyWithin(centre, m.spacing()) {
			p.add(centre)
			misses = 0
		} else {
			misses++
			if misses == mostMisses {
				return nil, core.Invalid("volume_fraction", "cannot be reached: with this seed the domain is full after %d of %d inclusions; lower it or the radius, or try another seed", len(p.centres), count)
			}
		}
	}
	return core.Coefficient{&field{p, domain.Min, m.Radius, m.Matrix, m.Matrix * m.Contrast}}, nil
}

// spacing returns the least distance between two centres.
func (m *model) spacing() float64 { return (2 + m.Gap) * m.Radius }

// count returns the number of inclusions, or why they cannot be placed.
func (m *model) count(domain core.Box) (int, error) {
	dim := domain.Dim()
	each := [core.MaxDim]float64{2, math.Pi, 4 * math.Pi / 3}[dim-1] // the share of the domain that one fills
	for k := range dim {
		each *= m.Radius / domain.Length(k)
		if m.spacing() > domain.Length(k) {
			return 0, core.Invalid("radius", "is too large: an inclusion and its gap take %g, and the domain is %g long along %s", m.spacing(), domain.Length(k), core.AxisName(k))
		}
	}
	count := math.Round(m.Fraction / each)
	switch most := densest[dim-1] / math.Pow(1+m.Gap/2, float64(dim)); {
	case m.Fraction == 0:
		return 0, nil
	case m.Fraction > most:
		return 0, core.Invalid("volume_fraction", "cannot be reached: placed at random in %dD with a gap of %g, inclusions fill at most %.3g, not %g", dim, m.Gap, most, m.Fraction)
	case count == 0:
		return 0, core.Invalid("volume_fraction", "cannot be reached: one inclusion already fills %.3g; raise it, or lower the radius", each)
	case count > mostInclusions:
		return 0, core.Invalid("radius", "is too small: it takes %.3g inclusions, and the most is %d", count, mostInclusions)
	}
	return int(count), nil
}

type field struct {
	*packing
	origin                  []float64
	radius, outside, inside float64
}

var _ core.ScaledField = (*field)(nil)

func (f *field) At(points core.Points, values []float64) error {
	for i := range values {
		var x point
		for k := range points {
			x[k] = points[k][i] - f.origin[k]
			x[k] -= f.period[k] * math.Floor(x[k]/f.period[k])
		}
		values[i] = f.outside
		if f.anyWithin(x, f.radius) {
			values[i] = f.inside
		}
	}
	return nil
}

// FinestScale returns the diameter. The space between two inclusions, and the piece of one at a face, may be narrower.
func (f *field) FinestScale() float64 {
	if len(f.centres) == 0 || f.inside == f.outside {
		return 0
	}
	return 2 * f.radius
}
