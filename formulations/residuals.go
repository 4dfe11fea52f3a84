package formulations

import (
	"math"

	"github.com/pde/pde/core"
)

// theta returns the power of a that weights ∇u − p/a.
//
// Scales that the networks do not resolve act as the coefficient ⟨a^2θ⟩/⟨a^(2θ−1)⟩. The balanced θ makes that the
// homogenised coefficient of an isotropic medium to second order, and exactly so in 1D.
func (s *system) theta() float64 {
	return map[string]float64{"gradient": 0, "balanced": float64(s.dim-1) / float64(2*s.dim), "energy": 0.5, "flux": 1}[s.Residual]
}

// Interior implements [core.System].
func (s *system) Interior(points core.Points) ([]core.Residual, error) {
	residuals, err := s.fluxResiduals(points)
	if err != nil {
		return nil, err
	}
	f, err := core.Sample(s.f, points)
	if err != nil {
		return nil, err
	}
	for i := range f {
		f[i] = -f[i]
	}
	balance := core.Residual{Name: "balance", Penalty: s.Lambda1, Unit: s.units().source(), Target: f}
	for k := range s.dim {
		balance.Terms = append(balance.Terms, core.Term{Unknown: 1 + k, Derivative: 1 + k, Factor: 1})
	}
	return append(residuals, balance), nil
}

// fluxResiduals returns the rows of m^(θ−½)·(Lᵀ∇u − L⁻¹p), where a = LLᵀ and m = det(a)^(1/dim). For a scalar a
// that is a^θ(∇u − p/a).
func (s *system) fluxResiduals(points core.Points) ([]core.Residual, error) {
	a, err := sampleTensor(s.a, points, core.Sample)
	if err != nil {
		return nil, err
	}
	in, theta := s.units(), s.theta()
	mean := in.meanA(s.dim)
	onGradient, onFlux := a.like(points.Len()), a.like(points.Len())
	for n := range points.Len() {
		root := a.at(n).cholesky(s.dim)
		inverse, weight := root.inverseLower(s.dim), math.Pow(root.meanDiagonalSquared(s.dim)/mean, theta-0.5)
		for i := range s.dim {
			for j := range i + 1 {
				if onGradient.entry[i][j] != nil {
					onGradient.entry[i][j][n], onFlux.entry[i][j][n] = weight*root[i][j]/math.Sqrt(mean), weight*inverse[i][j]*math.Sqrt(mean)
				}
			}
		}
	}
	residuals := make([]core.Residual, s.dim)
	for i := range residuals {
		r := core.Residual{Name: "flux_" + core.AxisName(i), Penalty: 1, Unit: in.energy()}
		for j := range s.dim {
			if field := onGradient.entry[j][i]; j >= i && field != nil {
				r.Terms = append(r.Terms, core.Term{Unknown: 0, Derivative: 1 + j, Factor: math.Sqrt(mean), Field: field})
			}
			if field := onFlux.entry[i][j]; j <= i && field != nil {
				r.Terms = append(r.Terms, core.Term{Unknown: 1 + j, Factor: -1 / math.Sqrt(mean), Field: field})
			}
		}
		residuals[i] = r
	}
	return residuals, nil
}

// Boundary implements [core.System]: u = g, n·p = h or n·p + αu = h.
func (s *system) Boundary(face core.Face, points core.Points) ([]core.Residual, error) {
	c, in := s.problem.Boundary[face], s.units()
	value, alpha, err := sampleCondition(c, points)
	if err != nil {
		return nil, err
	}
	r := core.Residual{Name: face.String(), Penalty: s.Lambda2, Target: value}
	if c.Kind == core.Dirichlet {
		r.Terms, r.Unit = []core.Term{{Unknown: 0, Factor: 1}}, in.u
		return []core.Residual{r}, nil
	}
	r.Terms, r.Unit = []core.Term{{Unknown: 1 + face.Axis(), Factor: face.Normal()}}, in.flux(face.Axis())
	if c.Kind == core.Robin {
		r.Terms = append(r.Terms, core.Term{Unknown: 0, Factor: 1, Field: alpha})
		r.Unit += rms(alpha, nil) * in.u
	}
	return []core.Residual{r}, nil
}
