package smooth

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/accuracy"
	"github.com/pde/pde/internal/accuracy/layout"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/galerkin/equation"
	"github.com/pde/pde/internal/galerkin/unfitted"
	"github.com/pde/pde/internal/space/pieces"
	"github.com/pde/pde/internal/support/number"
)

// search solves ever finer grids.
type search struct {
	run     *core.Run
	request enclosure.Request
	cell    *unfitted.Cell
	rules   accuracy.GridRefinement
	floor   *floor // nil unless pieces in 3D are cut

	levels accuracy.GridLevels
	widths []float64       // the relative half-width of each level by itself, even beyond 1
	best   *unfitted.Trial // that of the narrowest
	took   time.Duration   // the last level
	doubts doubts          // of the last level
	result enclosure.Result
}

// newSearch lays out the first grid, and proves what needs no solve.
func newSearch(ctx context.Context, run *core.Run, request enclosure.Request) (*search, error) {
	surveyed, err := equation.Of(run)
	if err != nil {
		return nil, err
	}
	e := *surveyed
	e.Units = equation.UserUnits
	geometry, err := unfitted.GeometryOf(ctx, &e)
	if err != nil {
		return nil, err
	}
	engine, _ := core.As[core.TensorEngine](run.Engine)
	s := &search{run: run, request: request}
	const spareShare = 16 // of the memory
	s.cell = unfitted.NewCell(unfitted.Elements{Equation: &e, Engine: engine, Geometry: geometry}, request.Axes, run.Memory/spareShare)
	if err := s.layOut(ctx); err != nil {
		return nil, err
	}
	first := s.rules.Next(nil)
	if err := run.Afford(s.cell.MeansBytes(first), fmt.Sprintf("the %s pieces that the medium asks for", number.Shape(first.Shape()))); err != nil {
		return nil, err
	}
	means, err := s.cell.Means(ctx, first)
	if err != nil {
		return nil, err
	}
	s.result = enclosure.Result{Fraction: means.Fraction, Phase: means.Phase, Grid: first.Shape(), Degree: first.Degree}
	_, err = s.prove(ctx, first, &unfitted.Trial{Energies: means.Energies, Slack: means.Slack})
	return s, err
}

func (s *search) layOut(ctx context.Context) error {
	e := s.cell.Equation
	// The width is the square of the gradient's error.
	target := core.Accuracy{U: math.Sqrt(s.request.Tolerance), Grad: math.Sqrt(s.request.Tolerance)}
	l := layout.Around(e, layout.Wishes{
		Target: core.Accuracy{U: s.request.Tolerance}, Scale: s.run.Scale, MostPieces: layout.MostPieces(s.run.Memory),
		CutsCurves: true, Shortest: unfitted.ShortestPiece,
	})
	crossed, err := l.FollowCurves(ctx, s.cell.Geometry)
	if err != nil {
		return err
	}
	if err := s.run.Afford(s.cell.MeshBytes(l.Edges), "the pieces that the medium asks for"); err != nil {
		return err
	}
	mesh, err := s.cell.Mesh(ctx, l.Edges)
	if err != nil {
		return err
	}
	if e.Dim() == 3 && len(mesh.Cuts) > 0 {
		s.floor = newFloor(e.Problem, e.A)
	}
	s.rules = accuracy.GridRefinement{
		Domain: e.Domain, Survey: e.Survey, Layout: l, Target: target, Memory: float64(s.run.Memory), Bytes: s.cell.TrialBytes, Corners: crossed > 1,
		Limits: accuracy.Limits{HighestDegree: unfitted.HighestTrialDegree[e.Dim()-1], CheapNodes: s.cell.CheapNodes() / 4},
	}
	if !s.cell.Direct() { // there is one solve for each axis, and the first layers at edges must fit
		s.rules.CheapNodes = s.cell.CheapNodes()
	}
	return nil
}

func (s *search) width() float64 { return s.result.Tensor.RelativeHalfWidth(s.request.Axes) }

// refine ends when the tolerance is met, or with a shortfall.
func (s *search) refine(ctx context.Context) error {
	timed, release := s.request.Stop.Bind(ctx)
	defer release()
	if !s.request.Deadline.IsZero() {
		var cancel context.CancelFunc
		timed, cancel = context.WithDeadline(timed, s.request.Deadline)
		defer cancel()
	}
	obstacle, err := s.narrow(timed)
	if err != nil && timed.Err() != nil && ctx.Err() == nil {
		obstacle, err = outOfTime, nil
	}
	s.result.Shortfall = s.shortfall(obstacle)
	return err
}

// narrow returns what kept it from the tolerance. Voxels are tried before the first grid, after each from the third, and at the end.
func (s *search) narrow(ctx context.Context) (obstacle string, err error) {
	const gridsFirst = 3
	start := s.width()
	voxelsMayHelp := func() bool { return s.width() > s.request.Tolerance && s.floor.mayHelp(s.width(), s.run.Memory) }
	wanting := func() bool { return s.width() > s.request.Tolerance || s.request.Sections && s.best == nil }
	for wanting() {
		if voxelsMayHelp() && (len(s.levels) == 0 || len(s.levels) >= gridsFirst) {
			if err := s.raiseFloor(ctx); err != nil || !wanting() {
				return "", err
			}
		}
		grid := s.rules.Next(s.levels)
		obstacle = s.obstacle(grid)
		if obstacle != "" {
			break
		}
		done := math.Log(start/s.width()) / math.Log(start/s.request.Tolerance)
		s.request.Observe(enclosure.Progress{Stage: fmt.Sprintf("grid %d", len(s.levels)+1), Done: min(max(done, 0), 1)})
		if err := s.solve(ctx, grid); err != nil {
			return "", err
		}
	}
	for err == nil && voxelsMayHelp() {
		err = s.raiseFloor(ctx)
	}
	return obstacle, err
}

// solve adds a level.
func (s *search) solve(ctx context.Context, grid pieces.Grid) error {
	const algebraicShare, leastShare = 0.02, 1e-15 // of the tolerance, which a linear solve may leave
	began := time.Now()
	trial, err := s.cell.Solve(ctx, grid, max(algebraicShare*min(s.request.Tolerance, s.width()/10), leastShare))
	if err != nil {
		return err
	}
	width, err := s.prove(ctx, grid, trial)
	if err != nil {
		return err
	}
	if s.best == nil || width < slices.Min(s.widths) {
		s.best, s.result.Grid, s.result.Degree = trial, grid.Shape(), grid.Degree
	}
	change := 1.0 // of the gradient
	if len(s.widths) > 0 {
		change = math.Sqrt(max(s.widths[len(s.widths)-1]-width, width/100))
	}
	s.levels = append(s.levels, accuracy.GridLevel{
		Grid: grid, Norm: 1, Energy: change, Tails: pieces.Tails{Energy: trial.Tails, Plain: trial.Tails},
		Change: accuracy.Change{Accuracy: core.Accuracy{U: change, Grad: change}},
	})
	s.widths, s.took = append(s.widths, width), time.Since(began)
	s.result.Iterations += trial.Iterations
	return nil
}

const outOfTime = "the time ran out; raise --max-time"

// obstacle says why a grid should not be solved, or returns "".
func (s *search) obstacle(next pieces.Grid) string {
	const (
		mostLevels           = 24
		patience, leastGain  = 3, 1.25 // so many levels must narrow the enclosure so much
		ofWidth, costOfNodes = 0.5, 1.3
		hope                 = 0.3 // of a grid's expected time: a try that the deadline ends loses nothing
	)
	if err := s.run.Afford(s.rules.Bytes(next), "a grid of "+number.Shape(next.Shape())+" pieces"); err != nil {
		return err.Error()
	}
	n, expected := len(s.levels), time.Duration(0)
	if n > 0 {
		last := s.levels[n-1].Grid
		stalled := n > patience && leastGain*slices.Min(s.widths[n-patience:]) > slices.Min(s.widths[:n-patience])
		switch {
		case s.doubts.lasting() > max(s.request.Tolerance, ofWidth*s.width()):
			return s.doubts.cause()
		case stalled || n == mostLevels || next.Nodes() == last.Nodes():
			return "finer pieces no longer narrow it, as where materials meet at a point or a gap is very thin; ask for less with --tol"
		}
		expected = time.Duration(hope * float64(s.took) * math.Pow(next.Nodes()/last.Nodes(), costOfNodes))
	}
	if s.request.Stop.Closed() || !s.request.Deadline.IsZero() && time.Until(s.request.Deadline) <= expected {
		return outOfTime
	}
	return ""
}

// shortfall says what is wanting, given what ended the search.
func (s *search) shortfall(obstacle string) string {
	switch {
	case s.doubts.unseen.Matter(core.Accuracy{U: s.request.Tolerance}) && (obstacle != outOfTime || s.doubts.unseen[0].Width == 0):
		return "the enclosure is not guaranteed, since " + s.doubts.unseen.Describe("the finest grid", "tighten --tol, or turn the axes along it")
	case s.width() <= s.request.Tolerance:
		return ""
	}
	return fmt.Sprintf("the half-width is %.2g of the value, and %s", s.width(), obstacle)
}
