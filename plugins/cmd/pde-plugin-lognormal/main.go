// Command pde-plugin-lognormal supplies a seeded random field k whose logarithm has the mean ln geometric_mean and
// the covariance
//
//	variance·exp(−r²) (gaussian) or variance·exp(−r) (exponential), with r² = Σ (Δx_k/correlation_length_k)².
//
// The logarithm is a sum of cosines of equal amplitude, with random phases and with wave vectors drawn from the
// covariance's spectrum. It is a function of position alone, the same on every domain.
package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins/kit"
)

func main() {
	kit.Serve(kit.Info{Name: "lognormal", Version: "1", Help: "a random field whose logarithm is Gaussian"}, newModel())
}

type model struct {
	Covariance string    `setting:"covariance" help:"of the logarithm: exp(−r²) or exp(−r), with r in correlation lengths" choices:"gaussian,exponential"`
	Length     []float64 `setting:"correlation_length" help:"the distance at which the correlation is 1/e" range:"[1e-100,1e100]" required:"true"`
	Variance   float64   `setting:"variance" help:"of the natural logarithm" range:"[0,100]"`
	Mean       float64   `setting:"geometric_mean" help:"exp of the logarithm's mean" range:"[1e-100,1e100]"`
	Seed       int       `setting:"seed" help:"picks the realisation" range:"[0,9e15]"`
	Modes      int       `setting:"modes" help:"cosines in the sum; the time is in proportion" range:"[16,16384]"`
	Cutoff     float64   `setting:"cutoff" help:"the shortest wave of the exponential covariance, in correlation lengths" range:"[0.001,1]"`
}

func newModel() *model {
	return &model{Covariance: "gaussian", Variance: 1, Mean: 1, Modes: 512, Cutoff: 0.25}
}

// farthest is the most correlation lengths from the origin at which rounding leaves the phases some digits.
const farthest = 1e8

// Build implements [kit.Model].
func (m *model) Build(domain core.Box) (core.Coefficient, error) {
	for k, length := range m.Length {
		if reach := max(-domain.Min[k], domain.Max[k]) / length; reach > farthest {
			return nil, core.Invalid("correlation_length", "is too short: the domain reaches %.3g of them from the origin along %s, and the most is %g", reach, core.AxisName(k), farthest)
		}
	}
	dim, random := domain.Dim(), rand.New(rand.NewPCG(uint64(m.Seed), 0))
	f := &field{mean: m.Mean, amplitude: math.Sqrt(2 * m.Variance / float64(m.Modes)), waves: make([]wave, m.Modes)}
	direction := make([]float64, dim)
	for j := range f.waves {
		// One wavenumber from each slice of equal variance covers the spectrum more evenly than free draws.
		wavenumber := m.wavenumber(dim, (float64(j)+random.Float64())/float64(m.Modes))
		for k := range direction {
			direction[k] = random.NormFloat64()
		}
		for k, d := range direction {
			f.waves[j].frequency[k] = wavenumber * d / floats.Norm(direction, 2) / (2 * math.Pi * m.Length[k])
		}
		f.waves[j].phase = random.Float64()
	}
	return core.Coefficient{f}, nil
}

// wavenumber returns the κ, in radians a correlation length, below which lies a share of the variance.
func (m *model) wavenumber(dim int, share float64) float64 {
	if m.Covariance == "gaussian" { // each component is normal with variance 2
		return math.Sqrt(2 * distuv.ChiSquared{K: float64(dim)}.Quantile(share))
	}
	// The density is (1 + κ²)^(−(dim + 1)/2), so κ²/(1 + κ²) has a beta distribution. The waves up to the cut-off
	// share the whole variance.
	beta, last := distuv.Beta{Alpha: float64(dim) / 2, Beta: 0.5}, 2*math.Pi/m.Cutoff
	b := beta.Quantile(share * beta.CDF(last*last/(1+last*last)))
	return math.Sqrt(b / (1 - b))
}
