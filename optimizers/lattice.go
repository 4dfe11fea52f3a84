package optimizers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/number"
)

// Lattice fixes Gaussians on a uniform lattice, where the loss is quadratic in the weights, minimises it by
// preconditioned conjugate gradients, and refines until successive lattices show that the tolerance is met.
type Lattice struct{}

var (
	_ core.Optimizer = Lattice{}
	_ core.Tolerant  = Lattice{}
)

func init() {
	core.Optimizers.Register("least squares on ever finer lattices of Gaussians, to a tolerance", func() core.Optimizer { return Lattice{} })
}

// Name implements [core.Component].
func (Lattice) Name() string { return "lattice" }

// WorksToTolerance implements [core.Tolerant].
func (Lattice) WorksToTolerance() {}

// Start implements [core.Optimizer].
func (Lattice) Start(ctx context.Context, run *core.Run) (core.Search, error) {
	if b, ok := run.Basis.(core.KernelBasis); !ok || b.Kernel() != core.GaussianKernel {
		return nil, core.Invalid("solver.basis", "lattice needs a basis that is a product of Gaussians, and %s is not; use --basis gaussian, or --method adam", run.Basis.Name())
	}
	system, ok := run.System.(core.LatticeSystem)
	if !ok {
		return nil, core.Invalid("solver.formulation", "%s has no form on a lattice; use --method adam", run.Formulation.Name())
	}
	engine, ok := run.Engine.(core.TensorEngine)
	if !ok {
		return nil, core.Invalid("solver.device", "%s cannot compute the lattice's products; use --device cpu, or --method adam", run.Device.Name())
	}
	r := &refinement{run: run, system: system, engine: engine, detached: context.WithoutCancel(ctx)}
	if err := run.Afford(system.LatticeBytes(r.coarsest()), "the coarsest lattice"); err != nil {
		return nil, err
	}
	if run.Resume != nil {
		return r, r.restore(run.Resume)
	}
	return r, nil
}

// refinement is Lattice at work.
type refinement struct {
	run      *core.Run
	system   core.LatticeSystem
	engine   core.TensorEngine
	detached context.Context // for finishing after the time is up

	levels []level // from the coarsest
	chosen int     // the level to return
}

// level is a solved lattice.
type level struct {
	cells    []int
	u        *core.Network // kept for the last two levels
	change   change        // from the level before
	estimate core.Accuracy
	measured bool // whether there is an estimate
}

var (
	_ core.EstimatingSearch = (*refinement)(nil)
	_ core.Resumable        = (*refinement)(nil)
)

// Step solves the next lattice, starting from the last.
func (r *refinement) Step(ctx context.Context) (core.Progress, error) {
	cells, _ := r.affordable(r.next())
	next, iterations, err := r.solve(ctx, cells)
	if err != nil {
		return core.Progress{}, err
	}
	if r.levels = append(r.levels, next); len(r.levels) > 2 {
		r.levels[len(r.levels)-3].u = nil
	}
	r.assess()
	progress := core.Progress{Unit: "lattice", Step: len(r.levels), RBFs: next.u.Len(), Cells: cells, Iterations: iterations}
	progress.Estimate, _ = r.Estimate()
	progress.Loss = progress.Estimate.U
	if iterations == mostIterations {
		progress.Done, progress.Shortfall = true, fmt.Sprintf("the linear solve did not converge in %d iterations; lower the contrast of a", iterations)
	} else if progress.Done = r.met(); !progress.Done {
		if obstacle := r.obstacle(); obstacle != "" {
			progress.Done, progress.Shortfall = true, obstacle
		}
	}
	return progress, nil
}

func (r *refinement) solve(ctx context.Context, cells []int) (l level, iterations int, err error) {
	var previous *level
	var start *core.Network
	if len(r.levels) > 0 {
		previous = r.level(-1)
		start = previous.u
	}
	form, err := r.system.OnLattice(ctx, r.engine, cells, start)
	if err != nil {
		return l, 0, err
	}
	defer func() { err = errors.Join(err, form.Close()) }()
	x, iterations, err := conjugateGradients(ctx, form, r.stoppingRule(previous))
	if err != nil {
		return l, 0, err
	}
	u, err := form.Network(x)
	if err != nil {
		return l, 0, err
	}
	if err := u.Validate(); err != nil {
		return l, 0, fmt.Errorf("the solve on %s cells broke down: %w", number.Shape(cells), err)
	}
	l = level{cells: cells, u: &u, change: r.compare(cells, u, start)}
	l.change.floor = max(l.change.floor, form.Rounding())
	return l, iterations, nil
}

// level counts from the end: −1 is the finest.
func (r *refinement) level(i int) *level { return &r.levels[len(r.levels)+i] }

// Estimate implements [core.EstimatingSearch].
func (r *refinement) Estimate() (core.Accuracy, bool) {
	if len(r.levels) == 0 {
		return core.Accuracy{}, false
	}
	return r.levels[r.chosen].estimate, r.levels[r.chosen].measured
}

// met needs three levels, since two do not show how fast they converge. It trusts an extrapolated
// estimate only where measuring would be costly.
func (r *refinement) met() bool {
	if len(r.levels) < 3 || !r.resolves(r.levels[r.chosen].cells) || r.chosen == len(r.levels)-1 && r.cheap() {
		return false
	}
	// At jumps the error lies in thin layers, so its norm over a sample of points scatters. Leave room if that is cheap.
	allowed := 1.0
	if r.run.Survey.Rough && r.system.LatticeBytes(r.level(-1).cells) < min(cheapBytes, float64(r.run.Memory)/20) {
		allowed = 0.5
	}
	if r.cornered() && len(r.levels) == 3 { // too few to show a corner's order
		allowed = 0.4
	}
	return r.levels[r.chosen].estimate.Excess(r.run.Target) <= allowed
}

// cheapBytes is the size of a lattice that takes a few tenths of a second.
const cheapBytes = 8e7

// cheap reports whether a lattice twice as fine as the last would take only a moment.
func (r *refinement) cheap() bool {
	cells := slices.Clone(r.level(-1).cells)
	for k := range cells {
		cells[k] *= 2
	}
	return r.system.LatticeBytes(cells) < min(cheapBytes, float64(r.run.Memory))
}

// obstacle says why refining cannot meet the tolerance, or returns "".
func (r *refinement) obstacle() string {
	finest := r.level(-1)
	next := r.next()
	if _, grows := r.affordable(next); !grows {
		return fmt.Sprintf("%s cells, the next lattice, would need %.3g GB of memory, and %.3g GB is available; loosen the tolerance or use a larger machine",
			number.Shape(next), r.system.LatticeBytes(next)/1e9, float64(r.run.Memory)/1e9)
	}
	if len(r.levels) < 4 || !r.resolves(finest.cells) {
		return ""
	}
	if r.stalled() {
		return "rounding errors keep finer lattices from doing better; loosen the tolerance, or lower an extreme contrast"
	}
	// Once a lattice takes seconds, stop if even a hopeful order of convergence leads far beyond the memory.
	const worthTrying = 1e6
	if finest.u.Len() > worthTrying {
		factor := math.Pow(r.growthNeeded(finest.estimate, 1.3), float64(len(next)))
		if bytes := factor * r.system.LatticeBytes(finest.cells); bytes > 8*float64(r.run.Memory) {
			return fmt.Sprintf("at the rate seen, the tolerance would need far more than the %.3g GB of memory available; loosen it", float64(r.run.Memory)/1e9)
		}
	}
	return ""
}

// Networks finds the flux that goes with the chosen level.
func (r *refinement) Networks() ([]core.Network, error) {
	if len(r.levels) == 0 {
		first, _, err := r.solve(r.detached, r.coarsest())
		if err != nil {
			return nil, err
		}
		r.levels = append(r.levels, first)
	}
	l := r.levels[r.chosen]
	accuracy := math.Inf(1)
	if l.measured {
		accuracy = l.estimate.Grad
	}
	return r.system.Complete(r.detached, r.engine, slices.Clone(l.cells), l.u.Clone(), accuracy)
}

func (r *refinement) Close() error { return nil }
