package accuracy

import (
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/lattice"
	"github.com/pde/pde/internal/support/number"
)

// Refinement is what decides, beside the levels solved, when a sequence of lattices ends and how it goes on.
type Refinement struct {
	Domain core.Box
	Survey *core.Survey
	Target core.Accuracy
	Memory float64                   // the most bytes to take
	Bytes  func(cells []int) float64 // of a lattice
	// CheckBytes is Bytes for a lattice that only shows the error of the last. It may be nil.
	CheckBytes func(cells []int) float64
	Remedy     func() string // says which part of the data to tame where rounding prevails
	// SwitchingBiot is the largest jump of a Robin α along a face, times the box over a.
	SwitchingBiot float64

	inTime float64 // if not 0, the most Bytes that there is time for
}

// FewestLevels show how fast a sequence converges; two do not.
const FewestLevels = 3

// cheapBytes is the size of a lattice that takes a few tenths of a second.
const cheapBytes = 8e7

// Verdict is what some levels show.
type Verdict struct {
	Level    int // the one to keep: the coarser of the last two if that meets the target, and else the finest
	Estimate core.Accuracy
	Known    bool // whether there is an estimate
	Met      bool
}

// Assess returns the verdict on some levels.
func (r Refinement) Assess(levels Levels) Verdict {
	verdict := r.assessChanges(levels)
	verdict.Met = verdict.Met && r.forFeatures(levels.at(-1).Cells) == nil
	return verdict
}

// assessChanges returns the verdict as far as the changes between the levels show it.
func (r Refinement) assessChanges(levels Levels) Verdict {
	finest := len(levels) - 1
	if finest < 1 {
		return Verdict{}
	}
	coarse, fine := r.estimate(levels)
	if r.meets(levels, finest-1, coarse) {
		return Verdict{finest - 1, coarse, true, true}
	}
	if r.onlyChecks(levels.at(-1).Cells) {
		return Verdict{finest - 1, coarse, true, false}
	}
	// An extrapolated estimate is trusted only where measuring would be costly.
	return Verdict{finest, fine, true, !r.doublingIsCheap(levels) && r.meets(levels, finest, fine)}
}

// onlyChecks reports whether a lattice can be solved, but is too large to be kept.
func (r Refinement) onlyChecks(cells []int) bool {
	return r.CheckBytes != nil && r.Bytes(cells) > r.Memory && r.CheckBytes(cells) <= r.Memory
}

// estimate is [Levels.Estimate], with what no change shows of a Robin α that switches. Where α is large it pins every Gaussian
// whose tail reaches it, so the held part of the face is too long by some cells: as many as the root of its logarithm.
func (r Refinement) estimate(levels Levels) (coarse, fine core.Accuracy) {
	const errorACell = 0.65 // as measured on u = Im √z
	coarse, fine = levels.Estimate(r.Survey)
	for i, e := range []*core.Accuracy{&coarse, &fine} {
		if cells := float64(slices.Min(levels.at(i - 2).Cells)); r.SwitchingBiot > cells {
			e.U = max(e.U, errorACell*math.Sqrt(math.Log(r.SwitchingBiot/cells))/cells)
		}
	}
	return coarse, fine
}

func (r Refinement) meets(levels Levels, level int, estimate core.Accuracy) bool {
	const (
		// At jumps the error lies in thin layers, so its norm over a sample of points scatters. Room is left for that
		// while the lattice takes less than smallShare of the memory.
		scatterRoom, smallShare = 0.5, 20
		// The fewest levels do not show a corner's order.
		cornerRoom = 0.4
	)
	allowed := 1.0
	if r.Survey.Rough && r.Bytes(levels.at(-1).Cells) < min(cheapBytes, r.Memory/smallShare) {
		allowed = scatterRoom
	}
	if HasCorners(r.Survey) && len(levels) == FewestLevels {
		allowed = cornerRoom
	}
	return len(levels) >= FewestLevels && Resolves(r.Survey, levels[level].Cells) && estimate.Excess(r.Target) <= allowed
}

// doublingIsCheap reports whether a lattice twice as fine as the last would take only a moment.
func (r Refinement) doublingIsCheap(levels Levels) bool {
	cells := slices.Clone(levels.at(-1).Cells)
	for k := range cells {
		cells[k] *= 2
	}
	return r.Bytes(cells) < min(cheapBytes, r.Memory)
}

// gradientDecides reports whether the gradient is further from its tolerance than u is.
func (r Refinement) gradientDecides(levels Levels) bool {
	estimate := r.Assess(levels).Estimate
	return r.Target.Grad > 0 && estimate.Grad/r.Target.Grad > estimate.U/r.Target.U
}

// Obstacle says why refining cannot meet the target, or returns "".
func (r Refinement) Obstacle(levels Levels) string {
	finest, next := levels.at(-1), r.wanted(levels)
	if _, grows := r.affordable(levels, next); !grows || r.onlyChecks(finest.Cells) && len(levels) > 1 {
		return fmt.Sprintf("%s cells, the next lattice, would need %.3g GB of memory, and %.3g GB is available; loosen the tolerance or use a larger machine",
			number.Shape(next), r.bytesAfter(levels)(next)/1e9, r.Memory/1e9)
	}
	if len(levels) <= FewestLevels || !Resolves(r.Survey, finest.Cells) {
		return ""
	}
	if r.stalled(levels) && !r.assessChanges(levels).Met {
		return "rounding errors keep finer lattices from doing better; loosen the tolerance, or " + r.Remedy()
	}
	// Once a lattice takes seconds, stop if even a hopeful order of convergence leads far beyond the memory.
	const slowRBFs, hope, farBeyond = 1e6, 1.3, 8
	if lattice.RBFs(finest.Cells) > slowRBFs {
		factor := math.Pow(r.growthNeeded(levels, hope), float64(len(next)))
		if factor*r.Bytes(finest.Cells) > farBeyond*r.Memory {
			return fmt.Sprintf("at the rate seen, the tolerance would need far more than the %.3g GB of memory available; loosen it", r.Memory/1e9)
		}
	}
	return ""
}

// stalled reports whether the last two refinements have gained nothing, at a level where rounding is to blame.
func (r Refinement) stalled(levels Levels) bool {
	const (
		leastGain = 1.5
		// Rounding may leave noise in u, and precision times the condition number, which grows as the cells squared. The
		// gradient of the noise grows with the cells.
		noise, precision = 1e-9, 1e-16
	)
	last, before := levels.at(-1).Change, levels.at(-3).Change
	if last.Floor > r.Target.U && last.U < last.Floor {
		return true
	}
	cells := float64(slices.Max(levels.at(-1).Cells))
	if r.gradientDecides(levels) {
		return last.Grad < noise*cells && last.Grad > before.Grad/leastGain
	}
	return last.U < noise+precision*cells*cells && last.U > before.U/leastGain
}
