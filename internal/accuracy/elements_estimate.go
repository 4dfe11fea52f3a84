package accuracy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/space/pieces"
)

// GridLevel is a solved grid of pieces. Each grid's space holds that of the one before.
type GridLevel struct {
	Grid   pieces.Grid
	Change Change  // from the level before; its Floor includes what sampling leaves
	Norm   float64 // the energy norm of the scaled u
	Energy float64 // the change in that norm, over it
	Tails  pieces.Tails
	Quoted
}

// GridLevels are the grids solved, from the coarsest.
type GridLevels []GridLevel

func (l GridLevels) at(i int) GridLevel { return l[len(l)+i] }

// Singularities is what the data say of how the errors will fall.
type Singularities struct {
	Steps       bool // the energy is infinite: the Dirichlet data jump, or a source is a point
	ManyCorners bool // in the coefficient
	// Noise is the change in the energy norm that a space's own stabilisation may make.
	Noise  float64
	Curved bool // the coefficient jumps across a curve
}

// Errors are the estimated errors of a level. Those of its quoted numbers are absolute.
type Errors struct {
	core.Accuracy
	Energy float64 // relative, in the energy norm
	Quoted
}

// The share q of its error that a refinement keeps is read from the changes, within these limits.
const (
	// leastShare allows for a slowly falling error that has so far been hidden beneath a quick one.
	leastShare = 0.1
	// mostShare says that a sequence has not begun to converge.
	mostShare = 0.97
	// curvedShare is the least that halving keeps at a curved jump: the order is 1 in the end, and less until then.
	curvedShare = 0.62
	// No more is kept than mostOfTails times the share of the tails' norm.
	mostOfTails = 2.5
	// assumedShare stands in while there are only two levels, which never end a search.
	assumedShare = 0.6
	// Changes below noise are rounding, and show no rate. Half is then taken to be left.
	noise, noiseShare = 3e-13, 0.5
	// leastStrength is that of a refinement which has gained nothing.
	leastStrength = 0.1
	// gridSafety covers the algebraic error, and the scatter of q.
	gridSafety = 1.15
	// extrapolationMargin widens an error that is extrapolated, and not measured.
	extrapolationMargin = 1.3
)

// strength returns the logarithm of how much finer level i is than the one before, where that had its largest tail. The
// finest length that a piece resolves is its width over p(p + 1).
func (l GridLevels) strength(i int, steps bool) float64 {
	before, after := l.at(i-1), l.at(i).Grid
	p, q := float64(before.Grid.Degree), float64(after.Degree)
	axis, piece := largest(before.significance(steps))
	lo, hi := before.Grid.Edges[axis][piece], before.Grid.Edges[axis][piece+1]
	edges, narrowest := after.Edges[axis], hi-lo
	for j, _ := slices.BinarySearch(edges, lo); edges[j] < hi; j++ {
		narrowest = min(narrowest, edges.Width(j))
	}
	return max(leastStrength, math.Log(q*(q+1)/(p*(p+1))*(hi-lo)/narrowest))
}

// strengths returns those of the last two refinements. Where the degree alone rises at corners the error is a power of the
// finest length. Elsewhere it has no one law, and the fall of the tails is the better measure.
func (l GridLevels) strengths(kind Singularities) [2]float64 {
	if kind.ManyCorners || l.at(-3).Grid.Degree < 2 {
		return [2]float64{l.strength(-2, kind.Steps), l.strength(-1, kind.Steps)}
	}
	return [2]float64{max(math.Log(l[:len(l)-1].tailGain(kind.Steps)), leastStrength), max(math.Log(l.tailGain(kind.Steps)), leastStrength)}
}

// tails returns the level's two kinds. Where the energy is infinite they do not shrink with the pieces, and so are weighed by
// the squares of their widths, as in the error of u.
func (l GridLevel) tails(steps bool) (kinds [2][][]float64) {
	for n, tails := range [][][]float64{l.Tails.Energy, l.Tails.Plain} {
		for k, edges := range l.Grid.Edges {
			weighed := slices.Clone(tails[k])
			for i := 0; steps && i < edges.Cells(); i++ {
				weighed[i] *= math.Pow(edges.Width(i)*l.Norm, 2)
			}
			kinds[n] = append(kinds[n], weighed)
		}
	}
	return kinds
}

// tailGain returns by how much the last refinement shrank the tails.
func (l GridLevels) tailGain(steps bool) float64 {
	total := func(level GridLevel) float64 {
		kinds := level.tails(steps)
		return floats.Sum(slices.Concat(kinds[0]...)) + floats.Sum(slices.Concat(kinds[1]...)) + noise*noise
	}
	return total(l.at(-2)) / total(l.at(-1))
}

func largest(byAxis [][]float64) (axis, piece int) {
	for k, values := range byAxis {
		if i := floats.MaxIdx(values); values[i] > byAxis[axis][piece] {
			axis, piece = k, i
		}
	}
	return axis, piece
}

// shareKept returns the q of the last of two refinements, which changed something by earlier and by later, and had the given
// strengths s. It fits an error that falls as exp(−rate·s) and is the sum of all changes to come.
func shareKept(earlier, later float64, strengths [2]float64) float64 {
	const halvings, fastest = 40, 60.0
	slow, fast := 0.0, fastest
	for range halvings {
		rate := (slow + fast) / 2
		first, second := math.Exp(-rate*strengths[0]), math.Exp(-rate*strengths[1])
		if earlier*first*(1-second) > later*(1-first) {
			slow = rate
		} else {
			fast = rate
		}
	}
	return math.Exp(-slow * strengths[1])
}

// shares are the q of the last refinement.
type shares struct {
	u        float64
	energy   float64 // of the square of the energy norm, which outflows follow
	gradient float64 // of its square
}

// tailShare is the q that the tails show. At a singular point the modes beyond the highest add up to p times it.
func (l GridLevels) tailShare(of func(pieces.Tails) [][]float64) float64 {
	var sums [2]float64
	for i := range sums {
		level := l.at(i - 2)
		for _, tails := range of(level.Tails) {
			sums[i] += floats.Sum(tails) * float64(level.Grid.Degree)
		}
	}
	// An error beneath the last change is not told apart from the algebraic one.
	const beneath = 1e-2
	if last := l.at(-1); sums[1] <= beneath*math.Pow(min(last.Energy, last.Change.Grad), 2) || l.at(-2).Grid.Degree < 3 {
		return 0
	}
	return sums[1] / sums[0]
}

// atNoise reports whether the changes have come down to those of the stabilisation, and stopped falling.
func (l GridLevels) atNoise(kind Singularities) bool {
	const leastGain = 2.5
	return len(l) >= FewestLevels && l.at(-1).Energy < kind.Noise && leastGain*l.at(-1).Energy > l.at(-2).Energy
}

func (l GridLevels) shares(kind Singularities) shares {
	steps := kind.Steps
	last, before := l.at(-1), l.at(-2)
	if last.Change.U <= noise && last.Energy <= math.Sqrt(noise) && (len(l) > 2 || last.Energy <= noise) {
		return shares{noiseShare, noiseShare, noiseShare}
	}
	if l.atNoise(kind) {
		return shares{noiseShare, noiseShare, noiseShare}
	}
	if len(l) < FewestLevels {
		return shares{assumedShare, assumedShare, assumedShare}
	}
	strengths := l.strengths(kind)
	within := func(q float64) float64 { return min(max(q, leastShare), mostShare) }
	q := shares{
		u:        shareKept(before.Change.U, last.Change.U, strengths),
		energy:   shareKept(before.Energy*before.Energy, last.Energy*last.Energy, strengths),
		gradient: shareKept(before.Change.Grad*before.Change.Grad, last.Change.Grad*last.Change.Grad, strengths),
	}
	if steps { // the energy does not converge, and the outflows that do follow u
		q.energy = max(q.u, math.Exp(-strengths[1]/2))
	} else {
		q.energy = max(q.energy, l.tailShare(func(t pieces.Tails) [][]float64 { return t.Energy }))
	}
	switch {
	case kind.Curved:
		q.energy, q.gradient = max(q.energy, curvedShare), max(q.gradient, curvedShare)
	case kind.ManyCorners:
		q.energy = slowed(q.energy, strengths[1])
	default: // earlier changes say little once a layer or a fine scale has come to be resolved
		most := mostOfTails / math.Sqrt(l.tailGain(steps))
		q = shares{min(q.u, most), min(q.energy, most), min(q.gradient, most)}
	}
	q.gradient = max(q.gradient, l.tailShare(func(t pieces.Tails) [][]float64 { return t.Plain }))
	q.u = min(q.u, math.Sqrt(q.gradient)) // u converges no slower than its gradient
	// A singular point spoils u everywhere, by the square of the error in the energy norm.
	return shares{within(max(q.u, q.energy)), within(q.energy), within(q.gradient)}
}

// slowed returns the q to expect in the long run of many corners. Each has a rate of its own, and the slowest come to the
// fore. The lower the rate seen, the wider they are spread: below mildRate some corners must be like a chequerboard's.
func slowed(q, strength float64) float64 {
	const mildRate, mostSlowing = 1.6, 0.5
	rate := -math.Log(q) / strength
	return math.Pow(q, min(max(rate/mildRate, mostSlowing), 1))
}

// Estimate returns the errors of the last two of at least two levels.
//
// If a refinement keeps the share q of an error, the change is 1 − q of the coarser level's error. That is measured, all but
// q; the finer level's is extrapolated.
func (l GridLevels) Estimate(kind Singularities) (coarse, fine Errors) {
	q, last := l.shares(kind), l.at(-1)
	coarse.U = gridSafety * last.Change.U / (1 - q.u)
	coarse.Grad = gridSafety * last.Change.Grad / math.Sqrt(1-q.gradient)
	fine.U, fine.Grad = extrapolationMargin*q.u*coarse.U, math.Sqrt(q.gradient)*coarse.Grad
	coarse.U, fine.U = math.Hypot(coarse.U, last.Change.Floor), math.Hypot(fine.U, last.Change.Floor)
	coarse.Energy = gridSafety * math.Hypot(last.Energy, last.Change.Floor) / math.Sqrt(1-q.energy)
	fine.Energy = math.Sqrt(q.energy) * coarse.Energy
	var quoted []Quoted
	for _, level := range l[max(0, len(l)-FewestLevels):] {
		quoted = append(quoted, level.Quoted)
	}
	// At a singular point itself u converges only as the energy norm does.
	fine.Quoted = remainders(quoted, q.energy, max(q.u, math.Sqrt(q.energy)), last.Change.Floor)
	coarse.Quoted = fine.plusDistance(l.at(-2).Quoted, last.Quoted)
	return coarse, fine
}
