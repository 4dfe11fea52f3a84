package cpu

import (
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/core/coretest"
)

// faulty is the device with a fault put into its trainers.
type faulty struct {
	Device
	core.Engine
	spoil func(core.Trainer) core.Trainer
}

func (f faulty) Open(threads int) (_ core.Engine, err error) {
	f.Engine, err = f.Device.Open(threads)
	return f, err
}

func (f faulty) Load(b core.Basis, networks []core.Network, loss core.Loss) (core.Trainer, error) {
	t, err := f.Engine.Load(b, networks, loss)
	return f.spoil(t), err
}

type (
	wrongPenalty struct{ core.Trainer }
	noReorder    struct{ core.Trainer }
	noShrink     struct{ core.Trainer }
	lostMoments  struct{ core.Trainer }
)

func (t wrongPenalty) Gradient(batch []core.Span, penalties, means []float64) error {
	penalties = slices.Clone(penalties)
	penalties[0] *= 1.01
	return t.Trainer.Gradient(batch, penalties, means)
}

func (noReorder) Reorder(int, []int32) error { return nil }

func (t noShrink) Update(rules []core.Update) error {
	rules[1].Shrink = 0
	return t.Trainer.Update(rules)
}

func (t lostMoments) Write(buffer core.Buffer, networks []core.Network) error {
	if buffer == core.SecondMoments {
		return nil
	}
	return t.Trainer.Write(buffer, networks)
}

func TestConformanceFindsFaults(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	for want, spoil := range map[string]func(core.Trainer) core.Trainer{
		"on all points": func(t core.Trainer) core.Trainer { return wrongPenalty{t} },
		"after Reorder": func(t core.Trainer) core.Trainer { return noReorder{t} },
		"in Update":     func(t core.Trainer) core.Trainer { return noShrink{t} },
		"on resuming":   func(t core.Trainer) core.Trainer { return lostMoments{t} },
	} {
		if err := coretest.Device(faulty{spoil: spoil}, basis.Gaussian{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a fault %s", err, want)
		}
	}
}
