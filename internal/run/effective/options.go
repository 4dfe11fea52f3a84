package effective

import (
	"context"
	"slices"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/support/machine"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/support/ranks"
)

const (
	// defaultTolerance serves a formula, which has no grid of its own.
	defaultTolerance = 1e-3
	// mostBlocks is far more than a simulator's grid has, and keeps the results small beside the medium.
	mostBlocks  = 1 << 22
	mostThreads = 1024
	// refiningShare of the memory may go to finer grids. The rest is for the last grid's garbage, and for other programs.
	refiningShare = 0.6
)

// Options has the fields of pde.EffectiveOptions, where they are described.
type Options struct {
	Periodic    bool
	Axes        []int
	Tolerance   float64
	CellCentred bool
	Blocks      []int
	Threads     int
	MaxTime     time.Duration
	Stop        <-chan struct{}
	Memory      int64
	Observe     func(stage string, done float64)
}

// Check refuses the options that suit no medium. Its errors name the flags of the command.
func (o Options) Check() error {
	switch {
	case !(o.Tolerance >= 0 && o.Tolerance < 1):
		return core.Invalid("--tol", "is %g; it must lie between 0 and 1", o.Tolerance)
	case o.CellCentred && o.Tolerance > 0:
		return core.Invalid("--cell-centred", "finds one figure on the cells as they are, and no enclosure that --tol could narrow: give one of the two")
	case o.Threads < 0 || o.Threads > mostThreads:
		return core.Invalid("--threads", "is %d; it must lie between 1 and %d", o.Threads, mostThreads)
	case o.MaxTime < 0:
		return core.Invalid("--max-time", "must be a positive time, not %v", o.MaxTime)
	case slices.ContainsFunc(o.Axes, func(k int) bool { return k < 0 || k >= core.MaxDim }):
		return core.Invalid("--axis", "the axes are 0, 1 and 2, not %v", o.Axes)
	case slices.ContainsFunc(o.Blocks, func(n int) bool { return n < 1 }):
		return core.Invalid("--blocks", "needs at least one block along each axis, not %s", number.Join(o.Blocks, ","))
	case number.Count(o.Blocks) > mostBlocks:
		return core.Invalid("--blocks", "makes %.0f blocks, and the limit is %d", number.Count(o.Blocks), mostBlocks)
	}
	return nil
}

// Plan is what is asked of a medium, with a clock that has started.
type Plan struct {
	Options
	// Group shares the work, which is then on an image in 3D with enough planes: see [MostRanks]. It is nil for one process.
	Group    *ranks.Group
	deadline time.Time
}

// NewPlan checks the options, and starts the clock.
func NewPlan(options Options) (Plan, error) {
	p := Plan{Options: options}
	if p.Memory <= 0 {
		p.Memory = machine.FreeMemory()
	}
	if p.MaxTime > 0 {
		p.deadline = time.Now().Add(p.MaxTime)
	}
	if p.Observe == nil {
		p.Observe = func(string, float64) {}
	}
	return p, options.Check()
}

// checkDim refuses the options that do not suit a medium's dimension.
func (p Plan) checkDim(dim int) error {
	if len(p.Axes) > 0 && slices.Max(p.Axes) >= dim {
		return core.Invalid("--axis", "the medium is %dD, and has no axis %s", dim, core.AxisName(slices.Max(p.Axes)))
	}
	if len(p.Blocks) > 0 && (len(p.Blocks) < dim || number.Count(p.Blocks[dim:]) > 1) {
		return core.Invalid("--blocks", "the medium is %dD, so give %s, not %s", dim, "NX,NY,NZ"[:3*dim-1], number.Join(p.Blocks, ","))
	}
	return nil
}

// request returns what the methods are asked for on the whole of a medium.
func (p Plan) request(dim int) enclosure.Request {
	r := enclosure.Request{
		Periodic: p.Periodic, Axes: slices.Compact(slices.Sorted(slices.Values(p.Axes))), Tolerance: p.Tolerance,
		CellCentred: p.CellCentred, Sections: true, Memory: int64(refiningShare * float64(p.Memory)), Deadline: p.deadline, Stop: p.Stop,
		Observe: func(at enclosure.Progress) { p.Observe(at.Stage, at.Done) },
	}
	if len(r.Axes) == 0 {
		r.Axes = allAxes(dim)
	}
	return r
}

func allAxes(dim int) []int { return []int{0, 1, 2}[:dim] }

// Interrupted is the shortfall of work that was stopped.
const Interrupted = "interrupted"

// Stopped reports whether the caller has asked for the work to end, on any rank.
func (p Plan) Stopped() bool { return p.Group.Any(enclosure.Stop(p.Stop).Closed()) }

// Reading returns the context for reading a medium, which a stop ends, since nothing is proved by then.
func (p Plan) Reading(ctx context.Context) (context.Context, context.CancelFunc) {
	return enclosure.Stop(p.Stop).Bind(ctx)
}

func expired(r enclosure.Request) bool {
	return r.Stop.Closed() || !r.Deadline.IsZero() && time.Now().After(r.Deadline)
}
