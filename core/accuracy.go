package core

import "context"

// Certifier is a System that can judge any solution without a reference.
type Certifier interface {
	System
	// Certify measures a solution of the system's problem.
	Certify(ctx context.Context, solution *Solution) (*Certificate, error)
}

// Certificate is what the residuals of a solution prove about it, up to quadrature.
type Certificate struct {
	// Error is an upper bound of the error's energy norm, and Norm the energy norm of the solution.
	Error, Norm float64
	// Outflow holds −∫ n·p for each face.
	Outflow []float64
}

// RelativeError returns the bound of the error relative to the true solution, and whether there is one.
func (c *Certificate) RelativeError() (float64, bool) {
	if c.Error == 0 {
		return 0, true
	}
	return c.Error / (c.Norm - c.Error), c.Norm > c.Error
}

// Accuracy is a pair of relative errors: U is ‖u − u*‖/‖u* − mean u*‖ and Grad is ‖∇u − ∇u*‖/‖∇u*‖. Where the
// solution is constant they are absolute.
type Accuracy struct{ U, Grad float64 }

// Excess returns the largest ratio of an error to its tolerance. A tolerance of 0 asks for nothing.
func (a Accuracy) Excess(tolerance Accuracy) (excess float64) {
	if tolerance.U > 0 {
		excess = a.U / tolerance.U
	}
	if tolerance.Grad > 0 {
		excess = max(excess, a.Grad/tolerance.Grad)
	}
	return excess
}

// DefaultTolerance is the error of u to which a [Tolerant] component works unless it is told another.
const DefaultTolerance = 1e-3

// Tolerant is an Optimizer or a Sparsifier that works to [Job.Tolerance].
type Tolerant interface {
	// WorksToTolerance marks the property.
	WorksToTolerance()
}

// EstimatingSearch is a Search that knows about how wrong its networks are.
type EstimatingSearch interface {
	Search
	// Estimate returns the errors of what Networks returns, and false if it cannot tell yet.
	Estimate() (Accuracy, bool)
}

// setTolerance refuses a tolerance that nothing would work to, and fills in the default.
func (r *Run) setTolerance() error {
	_, optimizer := r.Optimizer.(Tolerant)
	_, sparsifier := r.Sparsifier.(Tolerant)
	key := "solver.tol"
	if r.Tolerance.U == 0 {
		key = "solver.grad_tol"
	}
	switch {
	case !(r.Tolerance.U >= 0 && r.Tolerance.Grad >= 0):
		return Invalid(key, "a tolerance must be positive")
	case !optimizer && !sparsifier && r.Tolerance != Accuracy{}:
		return Invalid(key, "the method %q runs its course and cannot work to a tolerance; use --method lattice or --sparsifier budget, or leave the tolerance out", r.Optimizer.Name())
	case (optimizer || sparsifier) && r.Tolerance.U == 0:
		r.Tolerance.U = DefaultTolerance
	}
	r.Target = r.Tolerance
	return nil
}
