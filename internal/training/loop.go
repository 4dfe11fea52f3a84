package training

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/core"
)

// Rule is an optimizer's formula: the update of every network after a batch.
type Rule func(Step) core.Update

// Step is what a [Rule] may depend on.
type Step struct {
	Count int     // of the steps since the moments started, with this one
	Epoch int     // counted from 0
	Done  float64 // the share of all steps that is done after this one
	Loss  float64 // of the batch
}

// loop passes over the samples, epoch by epoch, with a step for each batch.
type loop struct {
	*Plan
	rule    Rule
	trainer core.Trainer

	sizes            []int // points in each set of samples
	spans            []core.Span
	rules            []core.Update
	penalties, means []float64
	dealt, order     []int32
	rbfs             int
	initial          []core.Network // they also keep the offsets, which the trainer does not hold
	final            []core.Network // the result in double precision, once training has ended
	ended            bool           // the last step was the final one, or was cut short
	shortfall        string

	position
}

// position is how far training has come: with the trainer's buffers, all that a checkpoint needs.
type position struct {
	epoch, batch int     // finished
	updates      int     // since the moments started
	loss, misfit float64 // summed over the epoch's finished batches
	firstLoss    float64
	l1, shrink   float64
}

var (
	_ core.PrunableSearch = (*loop)(nil)
	_ core.Resumable      = (*loop)(nil)
)

// Start draws the samples and the networks, and loads them onto the device.
func (p *Plan) Start(ctx context.Context, rule Rule) (core.Search, error) {
	loss, err := p.drawLoss()
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	t := &loop{Plan: p, rule: rule, initial: p.initialiser.Networks()}
	if err := t.load(ctx, loss); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *loop) load(ctx context.Context, loss core.Loss) (err error) {
	networks := t.initial
	if t.run.Start != nil {
		if networks, loss, err = t.warmStart(ctx, loss); err != nil {
			return err
		}
	}
	if t.trainer, err = t.run.Engine.Load(t.run.Basis, networks, loss); err != nil {
		return err
	}
	for _, set := range loss {
		t.sizes = append(t.sizes, set.Points.Len())
	}
	t.rbfs, t.penalties = networks[0].Len(), loss.Penalties()
	t.spans, t.rules, t.means = make([]core.Span, len(loss)), make([]core.Update, len(networks)), make([]float64, len(t.penalties))
	if t.run.Resume != nil {
		if err := t.restore(t.run.Resume); err != nil {
			return errors.Join(err, t.Close())
		}
	}
	return nil
}

// Step runs an epoch.
func (t *loop) Step(ctx context.Context) (core.Progress, error) {
	t.ended = true
	if t.Sampling != "stratified" {
		if err := t.shuffle(); err != nil {
			return core.Progress{}, err
		}
	}
	for ; t.batch < t.batches(); t.batch++ {
		if err := ctx.Err(); err != nil {
			return core.Progress{}, err
		}
		if err := t.descend(); err != nil {
			return core.Progress{}, err
		}
	}
	if t.epoch+1 >= t.Epochs {
		if err := t.finish(ctx); err != nil {
			return core.Progress{}, err
		}
	}
	t.epoch++
	progress := core.Progress{
		Unit: "epoch", Step: t.epoch, Steps: t.Epochs, Done: t.epoch >= t.Epochs,
		Loss: t.loss / float64(t.batches()), Misfit: t.misfit, RBFs: t.rbfs, Shortfall: t.shortfall,
	}
	t.batch, t.loss, t.misfit, t.ended = 0, 0, 0, progress.Done
	return progress, nil
}

// descend takes one step on the current batch.
func (t *loop) descend() error {
	t.spans[0] = core.Span{Start: t.batch * t.Batch, End: min(t.Samples, (t.batch+1)*t.Batch)}
	for i, size := range t.sizes[1:] {
		each := max(1, size/t.batches())
		start := t.batch * each % size
		t.spans[1+i] = core.Span{Start: start, End: start + each}
	}
	if err := t.trainer.Gradient(t.spans, t.penalties, t.means); err != nil {
		return err
	}
	loss := 0.0
	for r, mean := range t.means {
		loss += t.penalties[r] * mean
		t.misfit += mean
	}
	t.loss += loss
	if err := t.checkDivergence(loss); err != nil {
		return err
	}
	t.updates++
	done := (float64(t.epoch) + float64(t.batch+1)/float64(t.batches())) / float64(t.Epochs)
	rule := t.rule(Step{Count: t.updates, Epoch: t.epoch, Done: done, Loss: loss})
	for i := range t.rules {
		t.rules[i] = rule
	}
	t.rules[0].L1, t.rules[0].Shrink = t.l1, t.shrink
	return t.trainer.Update(t.rules)
}

const (
	blowUp = 1e12 // how many times its first size a loss must reach to count as diverged
	// A loss has not fallen unless it lost this share of its first value; an energy, which may begin at 0, this share of
	// the size of its squares.
	leastFall, leastEnergyFall = 0.1, 1e-3
)

// checkDivergence is given the loss of each batch.
func (t *loop) checkDivergence(loss float64) error {
	energy := isEnergy(t.run)
	if t.epoch == 0 && t.batch == 0 || t.firstLoss == 0 && !energy {
		t.firstLoss = loss
	}
	if !(math.Abs(loss) <= blowUp*(1+math.Abs(t.firstLoss))) {
		return fmt.Errorf("training diverged in epoch %d: the loss went from %.3g to %.3g; lower solver.rate", t.epoch+1, t.firstLoss, loss)
	}
	// A rate above 1 can throw every RBF out of the box, which leaves a finite loss.
	if last := t.epoch+1 == t.Epochs && t.batch+1 == t.batches(); !last || t.run.Start != nil || t.Rate <= 1 {
		return nil
	}
	fall := leastFall * t.firstLoss
	if energy {
		fall = leastEnergyFall * floats.Sum(t.means)
	}
	if loss > t.firstLoss-fall {
		return fmt.Errorf("training diverged: the loss began at %.3g and ended at %.3g; lower solver.rate", t.firstLoss, loss)
	}
	return nil
}

// finish refits the weights, if that is asked for, and the level of a periodic u, and tests an energy on fresh points. A warm
// start that training made neither smaller nor better, as happens near the limit of single precision, is taken back.
func (t *loop) finish(ctx context.Context) error {
	if !t.endsOnFreshPoints() {
		return nil
	}
	trained, err := t.current()
	if err != nil {
		return err
	}
	loss, err := t.domain.RefitLoss(trained)
	if err != nil {
		return err
	}
	candidates := [][]core.Network{trained}
	if t.run.Start != nil && t.rbfs == t.RBFs {
		candidates = append(candidates, CloneAll(t.initial))
	}
	var best []core.Network
	var least, itsMisfit float64
	for _, networks := range candidates {
		if t.Refit == "end" {
			if err := Refit(ctx, t.run, loss, networks); err != nil {
				return err
			}
		}
		if err := fitLevel(ctx, t.run, loss, networks); err != nil {
			return err
		}
		left, err := loss.Less(ctx, t.run.Basis, networks)
		if err != nil {
			return err
		}
		if value, misfit := left.AtZero(); best == nil || value < least || math.IsNaN(least) {
			best, least, itsMisfit = networks, value, misfit
		}
	}
	if isEnergy(t.run) {
		t.shortfall = overfit(t.loss/float64(t.batches()), least)
	}
	t.final, t.loss, t.misfit = best, least*float64(t.batches()), itsMisfit*float64(t.batches())
	return nil
}

func (t *loop) current() ([]core.Network, error) {
	if t.final != nil {
		return CloneAll(t.final), nil
	}
	networks, err := t.trainer.Read(core.Parameters)
	for i := range networks {
		networks[i].Offset = t.initial[i].Offset
	}
	return networks, err
}

func (t *loop) Networks() ([]core.Network, error) {
	networks, err := t.current()
	if err != nil || !t.ended { // a sparsifier has no use for the level of u
		return networks, err
	}
	return Centred(t.run, networks), nil
}

// Quantities implements [core.MeasuringSearch].
func (t *loop) Quantities() (*core.Quantities, bool) { return t.domain.Quantities(t), true }

func (t *loop) Close() error { return t.trainer.Close() }

func (t *loop) Steps() int { return t.Epochs }

func (t *loop) Penalise(l1, shrink float64) { t.l1, t.shrink = l1, shrink }

func (t *loop) Keep(rbfs []int) error {
	buffers, err := t.readBuffers()
	if err != nil {
		return err
	}
	for _, networks := range buffers {
		networks[0] = networks[0].Select(rbfs)
	}
	if t.Moments == "restart" {
		buffers, t.updates = buffers[:1], 0
	}
	return t.writeBuffers(buffers)
}
