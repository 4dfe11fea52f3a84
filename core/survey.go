package core

import "context"

// Survey is what probing a problem's fields shows, before any solve.
type Survey struct {
	// Periods holds, for each axis, how many times the finest scale of the data fits into the box; at least 1.
	Periods []float64
	// Rough is set if the coefficient jumps.
	Rough bool
	// Jumps holds, for each axis, the ascending positions in the user's units of the planes normal to it on which
	// the coefficient or the source jumps.
	Jumps [][]float64
}

// NewSurvey probes a guarded problem.
func NewSurvey(ctx context.Context, p *Problem, specs []FieldSpec, scale float64) (*Survey, error) {
	panic("being written")
}
