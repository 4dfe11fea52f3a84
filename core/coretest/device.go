package coretest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pde/pde/core"
)

// Device checks a device with a basis, in every dimension and with one thread and with three. It compares the
// means, gradients and updates with sums over all pairs in double precision, allowing for single precision and
// for the cut-off. It also checks negative penalties, reordering, resizing, that a state which is read and written
// back continues bit for bit, that NaN reaches the means, and that misuse is refused.
func Device(device core.Device, basis core.Basis) error {
	for _, threads := range []int{1, 3} {
		for dim := 1; dim <= core.MaxDim; dim++ {
			if err := checkDevice(device, basis, threads, dim); err != nil {
				return fmt.Errorf("device %q with basis %q in %dD on %d threads: %w", device.Name(), basis.Name(), dim, threads, err)
			}
		}
	}
	return nil
}

// trial is a trainer, with what the oracle needs to follow it.
type trial struct {
	core.Trainer
	fixture
	oracle
	orders    [][]int32
	penalties []float64
}

func checkDevice(device core.Device, basis core.Basis, threads, dim int) (err error) {
	engine, err := device.Open(threads)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, engine.Close()) }()
	t := trial{fixture: newFixture(dim)}
	t.oracle = oracle{basis, t.fixture.loss(1101)}
	t.orders, t.penalties = identity(t.oracle.loss), t.oracle.loss.Penalties()
	networks := t.networks(37, 16, 5)
	networks[0].Offset = 3
	if t.Trainer, err = engine.Load(basis, networks, t.oracle.loss); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, t.Close()) }()
	for _, check := range []struct {
		name string
		run  func() error
	}{
		{"after Load", func() error { return t.holds(core.Parameters, networks, 0) }},
		{"on all points", func() error { return t.checkGradient(t.oracle.loss.All()) }},
		{"after Reorder", t.checkReorder},
		{"in Update", t.checkUpdate},
		{"on resuming", t.checkResume},
		{"after resizing", t.checkResize},
		{"on misuse", t.checkMisuse},
		{"with NaN", t.checkNaN},
	} {
		if err := check.run(); err != nil {
			return fmt.Errorf("%s: %w", check.name, err)
		}
	}
	return nil
}

// partial is a batch that starts within the sets and leaves one out.
func partial() []core.Span {
	return []core.Span{{Start: 13, End: 310}, {Start: 40, End: 40}, {End: 1}, {Start: 131, End: 150}, {Start: 2, End: 5}}
}

var bufferNames = [...]string{"parameters", "gradients", "first moments", "second moments"}

// holds compares a buffer with networks, to a tolerance relative to the largest entry of each array.
func (t *trial) holds(buffer core.Buffer, want []core.Network, tolerance float64) error {
	got, err := t.Read(buffer)
	if err != nil {
		return err
	}
	if len(got) != len(want) {
		return fmt.Errorf("the %s have %d networks, not %d", bufferNames[buffer], len(got), len(want))
	}
	for n := range want {
		gotArrays, wantArrays := got[n].Arrays(), want[n].Arrays()
		if !slices.EqualFunc(gotArrays, wantArrays, func(a, b []float64) bool { return len(a) == len(b) }) {
			return fmt.Errorf("the %s of network %d have the wrong size", bufferNames[buffer], n)
		}
		for a, values := range wantArrays {
			largest := 0.01 // a smaller array may be all tail
			for _, v := range values {
				largest = max(largest, math.Abs(v))
			}
			for i, v := range values {
				if !near(gotArrays[a][i], v, tolerance*largest) {
					return fmt.Errorf("the %s of network %d hold %g for RBF %d in array %d, not %g", bufferNames[buffer], n, gotArrays[a][i], i, a, v)
				}
			}
		}
	}
	return nil
}

// state reads every buffer.
func (t *trial) state() (buffers [len(bufferNames)][]core.Network, err error) {
	for b := range buffers {
		if buffers[b], err = t.Read(core.Buffer(b)); err != nil {
			break
		}
	}
	return buffers, err
}

func (t *trial) means(batch []core.Span) ([]float64, error) {
	means := slices.Repeat([]float64{-1}, len(t.penalties))
	return means, t.Gradient(batch, t.penalties, means)
}

func (t *trial) checkGradient(batch []core.Span) error {
	const tolerance = 1e-4
	networks, err := t.Read(core.Parameters)
	if err != nil {
		return err
	}
	means, err := t.means(batch)
	if err != nil {
		return err
	}
	var points [][]int32
	for set, span := range batch {
		points = append(points, t.orders[set][span.Start:span.End])
	}
	wantMeans, wantGradient := t.gradient(networks, points, t.penalties)
	for r, want := range wantMeans {
		if !near(means[r], want, tolerance*(want+1e-3)) {
			return fmt.Errorf("the mean of residual %d is %g, not %g", r, means[r], want)
		}
	}
	return t.holds(core.Gradients, wantGradient, tolerance)
}

func (t *trial) checkReorder() error {
	for range 2 { // the second order must not be composed with the first
		for _, set := range []int{0, 3} {
			order := t.orders[set]
			t.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
			if err := t.Reorder(set, order); err != nil {
				return err
			}
		}
		t.penalties = t.uniform(len(t.penalties), 0, 3)
		if err := t.checkGradient(partial()); err != nil {
			return err
		}
	}
	return nil
}

// rules returns a rule for each of the three networks. They take turns as the step goes up.
func rules(step int) []core.Update {
	all := []core.Update{
		{WeightRate: 0.01, CentreRate: 0.002, ShapeRate: 0.03, Beta1: 0.9, Beta2: 0.999, Epsilon: 1e-8, L1: 0.05},
		{WeightRate: 0.3, CentreRate: 0.02, ShapeRate: 0.01, Beta1: 0.8, Beta2: 0.9, Epsilon: 1e-3, Scaled: true, Shrink: 0.4},
		{WeightRate: 20, CentreRate: 0.1, ShapeRate: 50, Epsilon: 1e4, L1: 0.5, Shrink: 30},
	}
	return slices.Concat(all[step%3:], all[:step%3])
}

func (t *trial) checkUpdate() error {
	for step := range 3 {
		if _, err := t.means(partial()); err != nil {
			return err
		}
		want, err := t.state()
		if err != nil {
			return err
		}
		// Reading may finish a gradient that Update would otherwise have to.
		if err := t.step(step); err != nil {
			return err
		}
		for n, rule := range rules(step) {
			update(rule, want[core.Parameters][n], want[core.Gradients][n], want[core.FirstMoments][n], want[core.SecondMoments][n])
		}
		for b, networks := range want {
			if err := t.holds(core.Buffer(b), networks, 1e-5); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *trial) step(step int) error {
	if _, err := t.means(partial()); err != nil {
		return err
	}
	return t.Update(rules(step))
}

func (t *trial) checkResume() error {
	saved, err := t.state()
	if err != nil {
		return err
	}
	if err := errors.Join(t.step(0), t.step(1)); err != nil {
		return err
	}
	want, err := t.state()
	for _, b := range []core.Buffer{core.Parameters, core.FirstMoments, core.SecondMoments} {
		err = errors.Join(err, t.Write(b, saved[b]))
	}
	if err := errors.Join(err, t.step(0), t.step(1)); err != nil {
		return err
	}
	for b, networks := range want {
		if err := t.holds(core.Buffer(b), networks, 0); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) checkResize() error {
	networks := t.networks(1, 0, 49)
	if err := errors.Join(t.step(0), t.Write(core.Parameters, networks), t.holds(core.Parameters, networks, 0)); err != nil {
		return err
	}
	for _, b := range []core.Buffer{core.Gradients, core.FirstMoments, core.SecondMoments} {
		if err := t.holds(b, zeros(networks), 0); err != nil {
			return err
		}
	}
	return errors.Join(t.checkGradient(partial()), t.checkGradient(make([]core.Span, len(t.orders))), t.step(0))
}

func (t *trial) checkMisuse() error {
	beyond := partial()
	beyond[2].End = 2
	_, beyondErr := t.means(beyond)
	_, shortErr := t.means(partial()[1:])
	for _, misuse := range []struct {
		name string
		err  error
	}{
		{"a span beyond its set", beyondErr},
		{"a batch with too few spans", shortErr},
		{"too few rules", t.Update(rules(0)[1:])},
		{"an order that names no point", t.Reorder(2, []int32{1})},
		{"writing the gradient", t.Write(core.Gradients, t.networks(1, 0, 49))},
		{"writing moments of the wrong size", t.Write(core.FirstMoments, t.networks(1, 0, 48))},
	} {
		if misuse.err == nil {
			return fmt.Errorf("%s is not refused", misuse.name)
		}
	}
	return nil
}

func (t *trial) checkNaN() error {
	for a := range 1 + 2*t.dim {
		networks := t.networks(19, 2, 2)
		networks[0].Centres[0][17], networks[0].Shapes[0][17] = 50, 50 // far from every point
		networks[0].Arrays()[a][17] = math.NaN()
		if t.Write(core.Parameters, networks) != nil {
			continue // refusing it is as good
		}
		means, err := t.means(partial())
		if err != nil {
			return err
		}
		if !math.IsNaN(means[0]) {
			return fmt.Errorf("a NaN in array %d of a network gives a mean of %g", a, means[0])
		}
	}
	return nil
}
