package refine

import (
	"slices"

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

// saveProbes keeps the probes' points with their values, since a run may be resumed with others.
func saveProbes(run *core.Run, state core.State, key string, values []float64) {
	if len(values) > 0 {
		state[key] = append(slices.Concat(run.Problem.ProbePoints()...), values...)
	}
}

// restoreProbes returns the probes of each level, of which the last has its network. A level that has neither that nor
// these probes is given the next one's.
func restoreProbes(run *core.Run, state core.State, key func(level int) string, networks []*core.Network) [][]float64 {
	points, levels := slices.Concat(run.Problem.ProbePoints()...), make([][]float64, len(networks))
	for i, u := range slices.Backward(networks) {
		switch saved := state[key(i)]; {
		case u != nil:
			levels[i] = probes(run, *u)
		case len(saved) == len(points)+len(run.Problem.Probes) && slices.Equal(saved[:len(points)], points):
			levels[i] = saved[len(points):]
		default:
			levels[i] = levels[i+1]
		}
	}
	return levels
}
