package effective

import (
	"cmp"
	"context"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/effective/smooth"
	"github.com/pde/pde/internal/run"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/voxel"
)

// Found is a method's result, with what it was asked.
type Found struct {
	enclosure.Result
	Request enclosure.Request
}

// Enclose finds the effective conductivity of the whole specimen.
func Enclose(ctx context.Context, s *Specimen, plan Plan) (*Found, error) {
	request := s.withDefaults(plan.request(s.Box.Dim()))
	result, err := s.enclose(ctx, request)
	if err != nil {
		return nil, err
	}
	return &Found{*result, request}, nil
}

func (s *Specimen) withDefaults(request enclosure.Request) enclosure.Request {
	if s.Cells == nil {
		request.Tolerance = cmp.Or(request.Tolerance, defaultTolerance)
	}
	return request
}

func (s *Specimen) enclose(ctx context.Context, request enclosure.Request) (*enclosure.Result, error) {
	switch {
	case s.Cells == nil:
		return onPieces(ctx, s.Formula, request)
	case request.Tolerance > 0 && s.Box.Dim() == 2 && number.Count(s.Shape()) <= mostCellsForPieces:
		return s.refinePlane(ctx, request)
	}
	return voxel.Effective(ctx, s.Cells, request)
}

func onPieces(ctx context.Context, medium *core.Problem, request enclosure.Request) (*enclosure.Result, error) {
	job, err := run.ElementsJob(insulated(medium))
	if err != nil {
		return nil, err
	}
	return smooth.Enclose(ctx, job, request)
}

const (
	// Pieces are graded towards the corners where the flux is singular. In 2D that beats splitting all cells alike, as long as
	// the jumps cut the box into few rectangles. In 3D it costs more than it gains.
	mostRectangles = 64 * 64
	// mostCellsForPieces bounds the copy of the cells that pieces read.
	mostCellsForPieces = 1 << 22
	// quickBytes admit the splits that take less time than pieces need to start.
	quickBytes = 16e6
)

// refinePlane splits the cells of a 2D medium a little, then tries pieces, and then, if those fall short, splits the cells
// further. It returns what they prove together.
func (s *Specimen) refinePlane(ctx context.Context, request enclosure.Request) (*enclosure.Result, error) {
	medium := problemOf(s.Box, s.Cells)
	if rectangles(medium) > mostRectangles {
		return voxel.Effective(ctx, s.Cells, request)
	}
	quick := request
	quick.Memory = min(quick.Memory, quickBytes)
	best, err := voxel.Effective(ctx, s.Cells, quick)
	if err != nil {
		return nil, err
	}
	met := func() bool { return best.Tensor.RelativeHalfWidth(request.Axes) <= request.Tolerance }
	if met() {
		return best, nil
	}
	request.Sections = false
	if !expired(request) {
		half := request
		if !half.Deadline.IsZero() {
			half.Deadline = time.Now().Add(time.Until(half.Deadline) / 2)
		}
		// What pieces cannot take, split cells can.
		if pieces, err := onPieces(ctx, medium, half); err == nil {
			best = together(best, pieces, request.Axes)
		}
	}
	obstacle := "the time ran out; raise --max-time or --tol"
	if !met() && !expired(request) {
		split, err := voxel.Effective(ctx, s.Cells, request)
		if err != nil {
			return nil, err
		}
		best, obstacle = together(best, split, request.Axes), split.Shortfall
	}
	if met() {
		obstacle = ""
	}
	best.Shortfall = obstacle
	return best, ctx.Err()
}

// together returns the first of two results, with the intersection of their enclosures and the grid of the narrower.
func together(first, second *enclosure.Result, axes []int) *enclosure.Result {
	both := *first
	if second.Tensor.RelativeHalfWidth(axes) < first.Tensor.RelativeHalfWidth(axes) {
		both.Grid, both.Degree = second.Grid, second.Degree
	}
	both.Tensor, both.Iterations = new(first.Tensor.Intersect(*second.Tensor)), first.Iterations+second.Iterations
	return &both
}
