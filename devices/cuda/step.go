package cuda

import (
	"fmt"

	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda/internal/driver"
)

// minEpsilon is about the smallest gradient whose square single precision can hold.
const minEpsilon = 1e-18

func (t *trainer) Gradient(batch []core.Span, penalties, means []float64) error {
	if len(penalties) != t.residuals || len(means) != t.residuals {
		return fmt.Errorf("cuda: %d penalties and %d means do not fit %d residuals", len(penalties), len(means), t.residuals)
	}
	spans, tiles, err := t.cut(batch)
	if err != nil {
		return err
	}
	shares, scales := make([]float64, t.residuals), make([]float32, t.residuals)
	for i, set := range t.sets {
		for r := set.FirstResidual; r < set.FirstResidual+set.Residuals; r++ {
			shares[r] = 1 / float64(max(1, spans[i].Count))
			scales[r] = float32(2 * penalties[r] * shares[r])
		}
	}
	return t.do(func(c *calls) {
		t.makeRoom(c, tiles)
		c.upload(t.state.Spans, bytesOf(spans))
		c.upload(t.state.Scales, bytesOf(scales))
		state, networks := uint64(t.stateAt), len(t.networks)
		c.launch("gather", driver.Grid{X: tiles, Y: 1, Threads: tilePoints}, state, uint64(len(spans)))
		c.launch(t.forward, driver.Grid{X: tiles, Y: networks, Threads: blockThreads}, state)
		c.launch("residuals", driver.Grid{X: tiles, Y: 1, Threads: tilePoints}, state)
		c.launch("sum_squares", driver.Grid{X: t.residuals, Y: 1, Threads: tilePoints}, state)
		c.launch(t.backward, driver.Grid{X: ceilDiv(t.largest(), groupRBFs), Y: networks, Threads: blockThreads}, state, uint64(tiles))
		c.download(bytesOf(means), t.state.Sums)
		for r, share := range shares {
			means[r] *= share
		}
	})
}

// cut deals the points of a batch to tiles, each of which lies within one set.
func (t *trainer) cut(batch []core.Span) (spans []span, tiles int, err error) {
	if len(batch) != len(t.sets) {
		return nil, 0, fmt.Errorf("cuda: %d spans do not fit %d sets", len(batch), len(t.sets))
	}
	for i, s := range batch {
		if s.Start < 0 || s.End < s.Start || int64(s.End) > t.sets[i].Count {
			return nil, 0, fmt.Errorf("cuda: the span %d to %d is not within the %d points of set %d", s.Start, s.End, t.sets[i].Count, i)
		}
		spans = append(spans, span{int32(s.Start), int32(s.End - s.Start), int32(tiles)})
		tiles += ceilDiv(s.End-s.Start, tilePoints)
	}
	return spans, tiles, nil
}

// makeRoom grows the arrays of a batch to hold some tiles.
func (t *trainer) makeRoom(c *calls, tiles int) {
	s, slots := &t.state, tiles*tilePoints
	if int64(slots) <= s.Slots {
		return
	}
	s.Slots = int64(slots)
	jets := len(t.networks) * (1 + t.dim) * slots
	c.allocate("the points of a batch",
		room[tile](&s.Tiles, tiles), room[int32](&s.Points, slots), room[float32](&s.X, t.dim*slots),
		room[float32](&s.Jets, jets), room[float32](&s.Adjoints, jets), room[float64](&s.Squares, tiles*int(s.WidestSet)))
	t.publish(c)
}

func (t *trainer) Update(updates []core.Update) error {
	if len(updates) != len(t.networks) {
		return fmt.Errorf("cuda: %d rules do not fit %d networks", len(updates), len(t.networks))
	}
	rules := make([]rule, len(updates))
	for i, u := range updates {
		rules[i] = rule{
			WeightRate: float32(u.WeightRate), CentreRate: float32(u.CentreRate), ShapeRate: float32(u.ShapeRate),
			Beta1: float32(u.Beta1), Rest1: float32(1 - u.Beta1), Beta2: float32(u.Beta2), Rest2: float32(1 - u.Beta2),
			Epsilon: float32(max(u.Epsilon, minEpsilon)), L1: float32(u.L1), Shrink: float32(u.Shrink),
		}
		if u.Scaled {
			rules[i].Scaled = 1
		}
	}
	return t.do(func(c *calls) {
		c.upload(t.state.Rules, bytesOf(rules))
		c.launch("update", driver.Grid{X: ceilDiv(t.largest(), blockThreads), Y: len(rules), Threads: blockThreads}, uint64(t.stateAt))
	})
}
