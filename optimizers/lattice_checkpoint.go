package optimizers

import (
	"fmt"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
)

func levelKey(i int) string   { return fmt.Sprintf("lattice.level%d", i) }
func weightsKey(i int) string { return fmt.Sprintf("lattice.weights%d", i) }

// Save implements [core.Resumable]. It keeps the finished lattices; one under way is solved again.
func (r *refinement) Save(state core.State) error {
	for i, l := range r.levels {
		row := []float64{l.change.U, l.change.Grad, l.change.variation, l.change.floor, l.estimate.U, l.estimate.Grad}
		row = append(row, l.change.byAxis...)
		for _, n := range l.cells {
			row = append(row, float64(n))
		}
		if state[levelKey(i)] = row; l.u != nil {
			state[weightsKey(i)] = append(slices.Clone(l.u.Weights), l.u.Offset)
		}
	}
	return nil
}

func (r *refinement) restore(state core.State) error {
	const fixed = 6
	damaged := core.Invalid("", "the checkpoint does not fit this lattice solve; start again without --resume")
	dim := r.run.Problem.Domain.Dim()
	for i := 0; state[levelKey(i)] != nil; i++ {
		row := state[levelKey(i)]
		if len(row) != fixed+2*dim {
			return damaged
		}
		l := level{
			change:   change{core.Accuracy{U: row[0], Grad: row[1]}, row[2], row[3], row[fixed : fixed+dim]},
			estimate: core.Accuracy{U: row[4], Grad: row[5]}, measured: i > 0,
		}
		weights := state[weightsKey(i)]
		for _, n := range row[fixed+dim:] {
			if !(n >= lattice.FewestCells && n <= mostCells) || weights != nil && n > float64(len(weights)) {
				return damaged
			}
			l.cells = append(l.cells, int(n))
		}
		if len(weights) > 0 {
			u := lattice.Network(l.cells, weights[:len(weights)-1])
			if u.Offset, l.u = weights[len(weights)-1], &u; u.Validate() != nil {
				return damaged
			}
		}
		r.levels, r.chosen = append(r.levels, l), i
	}
	if len(r.levels) > 0 && r.level(-1).u == nil {
		return damaged
	}
	return nil
}
