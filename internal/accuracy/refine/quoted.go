package refine

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// probes returns a scaled u at the run's probes, in the user's units.
func probes(run *core.Run, u core.Network) []float64 {
	if len(run.Problem.Probes) == 0 {
		return nil
	}
	unknown := run.System.Unknowns()[0]
	values := u.At(run.Basis, run.Problem.Domain.ToUnit(run.Problem.ProbePoints()))[0]
	floats.Scale(unknown.Unit, values)
	floats.AddConst(unknown.Offset, values)
	return values
}
