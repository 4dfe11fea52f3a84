package refine

import (
	"context"
	"fmt"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/space/polynomial"
	"github.com/pde/pde/internal/support/number"
)

func gridKey(level int, name string) string { return fmt.Sprintf("grid%d.%s", level, name) }

// scalarsOf lists the numbers of a level in the order of its row, which ends with the degree.
func scalarsOf(l *accuracy.GridLevel) []*float64 {
	return []*float64{&l.Change.U, &l.Change.Grad, &l.Change.Variation, &l.Change.Floor, &l.Norm, &l.Energy, &l.Inflow, &l.Range}
}

// ResumesWhenDone lets the driver save the search after its last step.
func (*grids) ResumesWhenDone() {}

// Save implements [core.Resumable]. It keeps the finished grids; one under way is solved again.
func (s *grids) Save(state core.State) error {
	for i, l := range s.levels {
		var row []float64
		for _, scalar := range scalarsOf(&l) {
			row = append(row, *scalar)
		}
		state[gridKey(i, "row")], state[gridKey(i, "outflow")] = append(row, float64(l.Grid.Degree)), slices.Clone(l.Outflow)
		for k, edges := range l.Grid.Edges {
			state[gridKey(i, core.AxisName(k))] = slices.Concat(edges, l.Tails.Energy[k], l.Tails.Plain[k])
		}
		saveProbes(s.run, state, gridKey(i, "probes"), l.Probe)
		if u := s.networks[i]; u != nil {
			state[gridKey(i, "values")] = slices.Clone(u.Weights)
		}
	}
	for i, absent := range s.absent {
		state[boundariesKey] = append(state[boundariesKey], flag(absent), flag(s.rules.Steps.AtCorner[i]))
	}
	state[bodiesKey] = []float64{float64(s.floatingBodies)}
	state[stepsKey] = []float64{flag(s.rules.Steps.Any)}
	return nil
}

const boundariesKey, bodiesKey, stepsKey = "grid.boundaries", "grid.bodies", "grid.steps"

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// restoreFindings reads what the last solve showed, if it is whole. The next solve finds it anew.
func (s *grids) restoreFindings(state core.State) {
	if flags := state[boundariesKey]; len(flags) == 2*len(s.rules.Steps.AtCorner) && len(state[bodiesKey]) == 1 {
		var infinite []bool
		for pair := range slices.Chunk(flags, 2) {
			s.absent, infinite = append(s.absent, pair[0] != 0), append(infinite, pair[1] != 0)
		}
		s.addSteps(equation.Steps{AtCorner: infinite, Any: slices.Contains(state[stepsKey], 1)})
		s.floatingBodies = max(0, int(state[bodiesKey][0]))
	}
}

func (s *grids) restore(ctx context.Context, state core.State) error {
	damaged := core.Invalid("", "the checkpoint does not fit this solve by elements; start again without --resume")
	for i := 0; state[gridKey(i, "row")] != nil; i++ {
		l, fits := s.restoreLevel(state, i)
		if !fits {
			return damaged
		}
		var kept *core.Network
		if values := state[gridKey(i, "values")]; values != nil {
			u, err := s.space.network(ctx, l.Grid, values)
			if err != nil {
				return err
			}
			if u.Validate() != nil {
				return damaged
			}
			kept = &u
		}
		s.levels, s.networks = append(s.levels, l), append(s.networks, kept)
	}
	if slices.Contains(s.networks[max(0, len(s.networks)-2):], nil) {
		return damaged
	}
	s.restoreFindings(state)
	for i, values := range restoreProbes(s.run, state, func(i int) string { return gridKey(i, "probes") }, s.networks) {
		s.levels[i].Probe = values
	}
	return nil
}

func (s *grids) restoreLevel(state core.State, i int) (l accuracy.GridLevel, fits bool) {
	row, scalars := state[gridKey(i, "row")], scalarsOf(&l)
	l.Outflow = state[gridKey(i, "outflow")]
	if len(row) != len(scalars)+1 || !number.Finite(row...) || len(l.Outflow) != len(s.rules.Steps.AtCorner) {
		return l, false
	}
	for j, scalar := range scalars {
		*scalar = row[j]
	}
	l.Grid.Degree = int(min(max(row[len(scalars)], 0), polynomial.MostDegree))
	for k := range s.run.Problem.Domain.Dim() {
		axis := state[gridKey(i, core.AxisName(k))]
		count := len(axis) / 3
		if count == 0 || len(axis) != 3*count+1 || !number.Finite(axis...) {
			return l, false
		}
		edges := axis[:count+1]
		if !polynomial.AreEdges(edges) {
			return l, false
		}
		l.Grid.Edges = append(l.Grid.Edges, edges)
		l.Tails.Energy, l.Tails.Plain = append(l.Tails.Energy, axis[count+1:2*count+1]), append(l.Tails.Plain, axis[2*count+1:])
	}
	return l, l.Grid.Degree >= 1 && l.Grid.Degree < polynomial.MostDegree
}
