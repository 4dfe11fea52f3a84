package voxel

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pde/pde/internal/support/number"
)

// refinement plans into how many parts to split the cells. An error falls as a power of that number, which the last two grids
// show.
type refinement struct {
	medium   *Medium
	widths   []float64 // of a mean cell, in the lengths that make a isotropic; 0 along an axis of one cell
	memory   float64
	deadline time.Time
	bytes    func(shape []int) float64

	parts  int           // of the last grid
	excess float64       // its error over the tolerance
	took   time.Duration // its time
	rate   float64
}

const (
	usualRate, leastRate, greatestRate = 1.5, 0.1, 2.0
	// mostCells keeps the nodes of a split grid countable.
	mostCells = 1 << 30
)

func newRefinement(m *Medium, c census, memory int64, deadline time.Time, bytes func(shape []int) float64) *refinement {
	r, g := &refinement{medium: m, memory: float64(memory), deadline: deadline, bytes: bytes, rate: usualRate}, newGrid(m, nil)
	for k := range g.dim() {
		r.widths = append(r.widths, g.length[k]/float64(g.shape[k])/math.Sqrt(c.mean[k]))
		if g.shape[k] == 1 {
			r.widths[k] = 0
		}
	}
	return r
}

// record takes in a grid that has been solved.
func (r *refinement) record(parts int, excess float64, took time.Duration) {
	if r.parts > 0 {
		r.rate = min(math.Log(r.excess/excess)/math.Log(float64(parts)/float64(r.parts)), greatestRate)
	}
	r.parts, r.excess, r.took = parts, excess, took
}

// needed returns the parts that should meet the tolerance.
func (r *refinement) needed() float64 {
	const aim = 0.9 // of the tolerance
	return float64(r.parts) * math.Pow(r.excess/aim, 1/r.rate)
}

// next returns the parts of the next grid, or says why none is worth solving. A tolerance that is out of reach is given up as
// soon as grids cost more than a few seconds.
func (r *refinement) next() (parts int, obstacle string) {
	const modestCells = 1 << 21
	parts, obstacle = r.nearest()
	if obstacle != "" {
		return 0, obstacle
	}
	needed := int(math.Ceil(min(r.needed(), mostCells)))
	if distant := r.obstacle(needed); distant != "" {
		for parts > r.parts && r.cells(parts) > modestCells {
			parts--
		}
		if 2*parts < 3*r.parts { // too small a gain
			return 0, fmt.Sprintf("the errors are %.2g times the tolerance, and %s", r.excess, distant)
		}
	}
	return parts, ""
}

// nearest returns parts as near to those needed as memory and time allow.
func (r *refinement) nearest() (parts int, obstacle string) {
	const (
		leastGrowth, worthwhile = 1.2, 1.15 // of the parts; fewer more gain next to nothing
		mostGrowth              = 64        // of the cells, since the rate may be wrong
	)
	if !(r.rate >= leastRate) {
		return 0, "splitting the cells hardly lessens the error; raise --tol"
	}
	done := float64(r.parts)
	wanted := min(max(r.needed(), leastGrowth*done), done*math.Pow(mostGrowth, 1/float64(len(r.widths))))
	for parts = int(math.Ceil(wanted)); float64(parts) >= worthwhile*done; parts -= max(1, parts/16) {
		obstacle = r.obstacle(parts)
		if obstacle == "" {
			return parts, ""
		}
	}
	return 0, obstacle
}

// obstacle says what forbids a grid, if anything does.
func (r *refinement) obstacle(parts int) string {
	group := r.medium.Slab.group
	switch bytes := r.bytes(r.shape(parts)); {
	case bytes > r.memory || r.cells(parts) > mostCells*float64(group.Size()):
		return fmt.Sprintf("splitting each cell in %d along each axis would need %.3g GB of memory; raise --tol, or take a part of the medium", parts, bytes/1e9)
	case !r.deadline.IsZero() && group.Any(r.took.Seconds()*r.cells(parts)/r.cells(r.parts) > time.Until(r.deadline).Seconds()):
		return "a finer grid would pass the time limit; raise --max-time or --tol"
	}
	return ""
}

// splits returns the parts of a cell along each axis. The longest has so many, and a shorter one fewer.
func (r *refinement) splits(parts int) (splits []int) {
	longest := slices.Max(r.widths) + math.SmallestNonzeroFloat64
	for _, width := range r.widths {
		splits = append(splits, max(1, int(math.Round(float64(parts)*math.Sqrt(width/longest)))))
	}
	return splits
}

func (r *refinement) grid(parts int) *grid { return newGrid(r.medium, r.splits(parts)) }

func (r *refinement) shape(parts int) []int {
	shape := r.splits(parts)
	for k := range shape {
		shape[k] *= len(r.medium.Widths[k])
	}
	return shape
}

func (r *refinement) cells(parts int) float64 { return number.Count(r.shape(parts)) }
