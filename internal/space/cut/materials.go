package cut

import (
	"math"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/survey/formula"
)

// void is the material, and the fragment, of what is not in the domain.
const void = -1

// decision is a tree that tells the material from the signs of the levels.
type decision struct {
	level    int
	sides    []decision // where the level is negative, and positive; nil at a leaf
	material int
}

func (d decision) materialAt(signs uint32) int {
	for d.sides != nil {
		d = d.sides[signs>>d.level&1]
	}
	return d.material
}

func (d decision) equal(e decision) bool {
	return d.level == e.level && d.material == e.material && slices.EqualFunc(d.sides, e.sides, decision.equal)
}

// reads returns a bit for each level on which the material depends.
func (d decision) reads() uint32 {
	if d.sides == nil {
		return 0
	}
	return 1<<d.level | d.sides[0].reads() | d.sides[1].reads()
}

// sorter follows the choices of some formulas through one piece. A material is what they are once all choices are made.
type sorter struct {
	frame
	box formula.Box

	levels    []poly
	misfits   []float64 // of each level
	kinks     uint32    // a bit for each level across which the formula that gave it is continuous
	known     []knownLevel
	materials [][]*formula.Formula
	forks     int
	crowded   bool // some choices were made only for the middle of the piece

	otherMisfit float64 // of sheets, and of levels that may cut the piece though their interpolants do not
	coarse      bool    // that would be less in a smaller piece
}

// knownLevel is a formula that has been interpolated. It is sign times a level, or it has that sign throughout if level is −1.
type knownLevel struct {
	formula     *formula.Formula
	level, sign int
}

// mostLevels, by dimension, and mostForks are followed in one piece.
var mostLevels = [core.MaxDim + 1]int{1: 24, 2: 24, 3: 10}

const mostForks = 1000

// decide returns the tree for Inside and the fields that follow it, given the signs of some levels.
func (s *sorter) decide(fields []*formula.Formula, given, signs uint32) decision {
	fields = slices.Clone(fields)
	for i := 0; i < len(fields); {
		fork := fields[i].Fork(s.box)
		fields[i], s.crowded = fork.Whole, s.crowded || fork.Crowded
		if fork.Level == nil {
			if i == 0 && s.isVoid(fields[0]) {
				return decision{material: void}
			}
			i++
			continue
		}
		level, sign := s.levelOf(fork)
		switch {
		case level < 0:
			fields[i] = fork.Branch(sign)
		case given>>level&1 == 1:
			fields[i] = fork.Branch(sign * (2*int(signs>>level&1) - 1))
		default:
			fields[i] = fork.Branch(-sign)
			below := s.decide(fields, given|1<<level, signs)
			fields[i] = fork.Branch(sign)
			above := s.decide(fields, given|1<<level, signs|1<<level)
			if below.equal(above) {
				return below
			}
			return decision{level: level, sides: []decision{below, above}}
		}
	}
	return decision{material: s.materialOf(fields)}
}

func (s *sorter) isVoid(inside *formula.Formula) bool {
	return !inside.Opaque() && !slices.ContainsFunc(spots[:], func(x vec) bool { return math.Abs(inside.At(s.user(x))) > 0 })
}

// spots are points of a piece that no symmetry favours.
var spots = [...]vec{{0.618, -0.414, 0.732}, {-0.781, 0.236, -0.317}, {0.141, 0.859, 0.092}}

// materialOf numbers the materials. Inside does not tell them apart.
func (s *sorter) materialOf(fields []*formula.Formula) int {
	for i, material := range s.materials {
		if material[0].Opaque() == fields[0].Opaque() && slices.EqualFunc(material[1:], fields[1:], s.alike) {
			return i
		}
	}
	s.materials = append(s.materials, fields)
	return len(s.materials) - 1
}

// alike reports whether two smooth formulas are the same function.
func (s *sorter) alike(f, g *formula.Formula) bool {
	const rounding = 1e-13
	if f.Equal(g) {
		return true
	}
	var difference, size float64
	for _, x := range spots {
		a, b := f.At(s.user(x)), g.At(s.user(x))
		difference, size = max(difference, math.Abs(a-b)), max(size, min(math.Abs(a), math.Abs(b)))
	}
	return difference <= rounding*size
}

// levelOf returns the level of a fork, as a [knownLevel] holds it.
func (s *sorter) levelOf(fork formula.Fork) (level, sign int) {
	s.forks++
	i := slices.IndexFunc(s.known, func(k knownLevel) bool { return k.formula.Equal(fork.Level) })
	switch {
	case s.forks > mostForks:
		return s.giveUp(fork)
	case i >= 0:
		return s.known[i].level, s.known[i].sign
	}
	level, sign = s.newLevel(fork)
	s.known = append(s.known, knownLevel{fork.Level, level, sign})
	return level, sign
}

func (s *sorter) newLevel(fork formula.Fork) (level, sign int) {
	p, misfit := s.interpolate(fork.Level)
	if math.IsNaN(misfit) {
		return s.giveUp(fork)
	}
	level, sign = s.add(p, misfit, fork.Kink)
	if level < 0 && misfit > 0 && p.reaches(-float64(sign), -tails*misfit) {
		s.otherMisfit, s.coarse = max(s.otherMisfit, misfit), true
	}
	return level, sign
}

// add lists a polynomial as a level, unless it keeps its sign or is one already.
func (s *sorter) add(p poly, misfit float64, kink bool) (level, sign int) {
	margin := p.margin(s.dim)
	switch positive, negative := p.reaches(1, margin), p.reaches(-1, margin); {
	case !positive && !negative:
		return -1, signOf(p.c[0])
	case !negative:
		return -1, 1
	case !positive:
		return -1, -1
	}
	for l, q := range s.levels {
		factor := p.multipleOf(q)
		if factor != 0 {
			return l, signOf(factor)
		}
	}
	if len(s.levels) == mostLevels[s.dim] {
		s.crowded = true
		return -1, signOf(p.c[0])
	}
	if kink {
		s.kinks |= 1 << len(s.levels)
	}
	s.levels, s.misfits = append(s.levels, p), append(s.misfits, misfit)
	return len(s.levels) - 1, 1
}

// addSampled returns the bit of a sheet's level, or 0 if it does not cut the piece.
func (s *sorter) addSampled(l sampledLevel) uint32 {
	s.otherMisfit, s.coarse = max(s.otherMisfit, l.misfit), s.coarse || l.coarse
	level, _ := s.add(l.poly, 0, false)
	if level < 0 {
		return 0
	}
	return 1 << level
}

// chosen returns the levels that have a bit, their numbers and their largest misfit.
func (s *sorter) chosen(bits uint32) (levels []poly, numbers []int, misfit float64) {
	for l, level := range s.levels {
		if bits>>l&1 == 1 {
			levels, numbers, misfit = append(levels, level), append(numbers, l), max(misfit, s.misfits[l])
		}
	}
	return levels, numbers, misfit
}

// margin returns by how much a level must take a sign for that to count. It is wider for one that runs along a side, which
// would leave a film of a few roundings.
func (p poly) margin(dim int) float64 {
	const film = 100 // in noises
	thickness := min(film*p.noise, slight)
	for k := range dim {
		for _, end := range [...]float64{-1, 1} {
			var middle vec
			middle[k] = end
			if math.Abs(p.at(middle)) < thickness && p.fixed(k, end).size() < thickness {
				return max(thickness, p.noise)
			}
		}
	}
	return p.noise
}

// tails bounds the error of an interpolant, in misfits. One that comes nearer to 0 does not show that its level keeps a sign.
const tails = 10

// giveUp takes the branch that holds in the middle of the piece.
func (s *sorter) giveUp(fork formula.Fork) (level, sign int) {
	s.crowded = true
	return -1, signOf(fork.Level.At(s.centre))
}

func signOf(x float64) int {
	switch {
	case x > 0:
		return 1
	case x < 0:
		return -1
	}
	return 0
}

// divider is a level on which a field of the boundary breaks.
type divider struct {
	poly
	kink bool
}

// dividers returns the levels of some fields in a piece. The sorter's box reaches beyond it, and every branch is followed that
// is taken there: a condition such as y == 0 holds only on a side.
func (g *grid) dividers(fields []*formula.Formula, at place) (found []divider) {
	s := sorter{frame: g.frame(at), box: g.box(at, after(at), 1)}
	for _, f := range fields {
		s.collect(f.Within(s.box))
	}
	for l, level := range s.levels {
		found = append(found, divider{level, s.kinks>>l&1 == 1})
	}
	return found
}

func (s *sorter) collect(f *formula.Formula) {
	fork := f.Fork(s.box)
	if fork.Level == nil || s.forks > mostForks {
		return
	}
	s.levelOf(fork)
	var followed []*formula.Formula
	for sign := -1; sign <= 1; sign++ {
		branch := fork.Branch(sign)
		if !slices.ContainsFunc(followed, branch.Equal) {
			followed = append(followed, branch)
			s.collect(branch)
		}
	}
}
