package inspect

import (
	"context"

	"github.com/pde/pde/internal/survey/formula"
)

// Switches returns as Jumps the planes on which a condition may change, from its formula alone. Samples would miss those
// of one that holds on no volume, such as y == 0 and x < 0.
func Switches(ctx context.Context, f Field) (*Result, error) {
	in := newInspector(ctx, f)
	for _, l := range in.levels {
		if axis, flat := l.Flat(); flat && l.Break == formula.Jump {
			in.cuts[axis] = in.merged(axis, in.cuts[axis], in.rootsOf(newLevel(l), axis))
			in.result.Jumps[axis] = in.cuts[axis]
		}
	}
	return &in.result, ctx.Err()
}
