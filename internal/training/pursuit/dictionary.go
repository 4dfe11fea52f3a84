package pursuit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// dictionary is every product of one factor from each axis, so its atoms may be long and thin.
type dictionary struct {
	*fitGrid
	ladders      []ladder
	scores, part []float64
}

// ladder is the factors of an axis: shapes that double from one level to the next, at centres about 1/shape apart.
type ladder struct {
	centres, shapes []float64
	values, slopes  *core.Band // sampled, and divided by the norms of the values
	steepness       []float64  // the squared norms of the slopes' rows
	slope           float64    // the axis's, when they were sampled
}

func newDictionary(s *fitGrid) *dictionary {
	d := &dictionary{fitGrid: s}
	for k := range s.dim {
		d.ladders = append(d.ladders, newLadder(s.axes[k], s.parts > 1))
	}
	return d
}

func newLadder(x axis, withSlopes bool) ladder {
	l := ladder{slope: x.slope}
	for shape := 0.75 * x.sharpest; shape > 0.4; shape /= 2 {
		gaps := math.Ceil(shape)
		for j := 0.0; j <= gaps; j++ {
			l.centres, l.shapes = append(l.centres, j/gaps), append(l.shapes, shape)
		}
	}
	x.reach = 3 // enough to choose by
	l.steepness = make([]float64, len(l.centres))
	values, slopes := make([]float64, len(x.points)), make([]float64, len(x.points))
	band := func(rows []float64) *core.Band {
		return core.NewBand(len(l.centres), len(x.points), func(i int) (int, []float64) {
			lo, hi := x.window(l.centres[i], l.shapes[i])
			x.sample(l.centres[i], l.shapes[i], 0, 1, 0, values, slopes)
			norm := floats.Norm(values[lo:hi], 2)
			l.steepness[i] = math.Pow(floats.Norm(slopes[lo:hi], 2)/norm, 2)
			floats.Scale(1/norm, rows[lo:hi])
			return lo, rows[lo:hi]
		})
	}
	l.values = band(values)
	if withSlopes {
		l.slopes = band(slopes)
	}
	return l
}

// candidate is an entry of the dictionary, and the energy that it alone would take from the residual.
type candidate struct {
	index int
	gain  float64
}

// best returns up to count entries that gain more than their neighbours do, the best first.
func (d *dictionary) best(residual field, count int) ([]candidate, error) {
	if err := d.score(residual); err != nil {
		return nil, err
	}
	var list []candidate
	floor := floats.Max(d.scores) / 30
	trim := func() {
		slices.SortFunc(list, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.gain, a.gain), a.index-b.index) })
		if len(list) > count {
			list, floor = list[:count], list[count].gain
		}
	}
	for i, gain := range d.scores {
		if gain > floor && d.isPeak(i) {
			list = append(list, candidate{i, gain})
			if len(list) > 4*count {
				trim()
			}
		}
	}
	trim()
	return list, nil
}

// score sets the gain ⟨r, φ⟩²/‖φ‖² of every entry.
func (d *dictionary) score(residual field) error {
	size := 1
	for _, l := range d.ladders {
		size *= len(l.centres)
	}
	d.scores = resized(d.scores, size)
	var emphasis [core.MaxDim]float64
	for part, samples := range residual {
		var bands []*core.Band
		for _, l := range d.ladders {
			bands = append(bands, l.values)
		}
		sums := d.scores
		if k := part - 1; k >= 0 {
			d.part = resized(d.part, size)
			bands[k], sums, emphasis[k] = d.ladders[k].slopes, d.part, d.axes[k].slope/d.ladders[k].slope
		}
		if err := core.HostOperator([]core.TensorTerm{{Inner: bands}}).Apply(samples, sums); err != nil {
			return err
		}
		if part > 0 {
			floats.AddScaled(d.scores, emphasis[part-1], sums)
		}
		d.effort += float64(20 * costOfPass * size)
	}
	first := d.ladders[0].steepness
	for start := 0; start < size; start += len(first) {
		norm, rest := 1.0, start/len(first)
		for k, l := range d.ladders[1:] {
			norm, rest = norm+emphasis[k+1]*emphasis[k+1]*l.steepness[rest%len(l.centres)], rest/len(l.centres)
		}
		for j, v := range d.scores[start:][:len(first)] {
			d.scores[start+j] = v * v / (norm + emphasis[0]*emphasis[0]*first[j])
		}
	}
	return nil
}

func (d *dictionary) isPeak(index int) bool {
	stride := 1
	for _, l := range d.ladders {
		j := index / stride % len(l.shapes)
		for _, step := range [...]int{-1, 1} {
			if n := j + step; n >= 0 && n < len(l.shapes) && l.shapes[n] == l.shapes[j] && d.scores[index+step*stride] > d.scores[index] {
				return false
			}
		}
		stride *= len(l.shapes)
	}
	return true
}

func (d *dictionary) atom(index int) atom {
	a := atom{damping: firstDamping}
	for k, l := range d.ladders {
		j := index % len(l.shapes)
		a.centre[k], a.shape[k], index = l.centres[j], l.shapes[j], index/len(l.shapes)
	}
	return a
}
