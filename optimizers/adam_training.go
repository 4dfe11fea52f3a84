package optimizers

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pde/pde/core"
)

// training is Adam at work, with every setting chosen.
type training struct {
	Adam
	run     *core.Run
	dim     int
	from    origin
	strata  []int // cells of a stratified batch, or of the grid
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
	_ core.PrunableSearch = (*training)(nil)
	_ core.Resumable      = (*training)(nil)
)

// blowUp is how many times its first value a loss must reach to count as diverged.
const blowUp = 1e12

func (t *training) load(ctx context.Context, loss core.Loss) (err error) {
	networks := t.from.networks()
	if t.initial = networks; t.run.Start != nil {
		if networks, loss, err = t.fromModel(ctx, loss); err != nil {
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
func (t *training) Step(ctx context.Context) (core.Progress, error) {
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
		Loss: t.loss / float64(t.batches()), Misfit: t.misfit, RBFs: t.rbfs,
	}
	t.batch, t.loss, t.misfit, t.ended = 0, 0, 0, progress.Done
	return progress, nil
}

// descend takes one step on the current batch.
func (t *training) descend() error {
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
	choose(&t.firstLoss, loss)
	if !(loss <= blowUp*(1+t.firstLoss)) {
		return fmt.Errorf("training diverged in epoch %d: the loss went from %.3g to %.3g; lower solver.rate", t.epoch+1, t.firstLoss, loss)
	}
	// A rate above 1 can throw every RBF out of the box, which leaves a finite loss.
	last := t.epoch+1 == t.Epochs && t.batch+1 == t.batches()
	if last && t.run.Start == nil && t.Rate > 1 && loss > 0.9*t.firstLoss {
		return fmt.Errorf("training diverged: the loss began at %.3g and ended at %.3g; lower solver.rate", t.firstLoss, loss)
	}
	t.updates++
	t.setRules(loss)
	return t.trainer.Update(t.rules)
}

// Scaled steps move a centre and a shape by these parts of what they move a weight: an RBF should settle its
// weight before it wanders.
const (
	centreShare = 1.0 / 8
	shapeShare  = 1.0 / 20
)

func (t *training) setRules(loss float64) {
	// θ ← θ − rate·m̂/(√v̂ + ε), with m̂ = m/(1 − β1ⁿ) and v̂ = v/(1 − β2ⁿ).
	root := math.Sqrt(1 - math.Pow(t.Beta2, float64(t.updates)))
	rate := t.rate() * root / (1 - math.Pow(t.Beta1, float64(t.updates)))
	if t.RateCap > 0 {
		rate *= min(1, t.RateCap*math.Sqrt(loss)/t.Rate)
	}
	rule := core.Update{
		WeightRate: rate, CentreRate: rate, ShapeRate: rate, Scaled: t.Stepping == "scaled",
		Beta1: t.Beta1, Beta2: t.Beta2, Epsilon: t.Epsilon * root,
	}
	if rule.Scaled {
		rule.CentreRate, rule.ShapeRate = centreShare*rate, shapeShare*rate
	}
	for i := range t.rules {
		t.rules[i] = rule
	}
	t.rules[0].L1, t.rules[0].Shrink = t.l1, t.shrink
}

// rate returns the schedule's learning rate for the current batch.
func (t *training) rate() float64 {
	floor := min(t.RateMin, t.Rate)
	if t.Schedule == "steps" {
		return max(floor, t.Rate*math.Pow(t.RateFactor, float64(t.epoch/t.RateEvery)))
	}
	const warmUp = 0.03
	done := (float64(t.epoch) + float64(t.batch+1)/float64(t.batches())) / float64(t.Epochs)
	return min(1, done/warmUp) * (floor + (t.Rate-floor)*(1+math.Cos(math.Pi*done))/2)
}

// finish refits the weights, if that is asked for. A warm start that training made neither smaller nor better, as
// happens near the limit of single precision, is taken back.
func (t *training) finish(ctx context.Context) error {
	if t.Refit == "never" && t.run.Start == nil {
		return nil
	}
	trained, err := t.current()
	if err != nil {
		return err
	}
	loss, err := refitLoss(t.run, trained)
	if err != nil {
		return err
	}
	candidates := [][]core.Network{trained}
	if t.run.Start != nil && t.rbfs == t.RBFs {
		candidates = append(candidates, cloneAll(t.initial))
	}
	var best []core.Network
	var least, itsMisfit float64
	for _, networks := range candidates {
		if t.Refit == "end" {
			if err := refit(ctx, t.run, loss, networks); err != nil {
				return err
			}
		}
		left, err := loss.Less(ctx, t.run.Basis, networks)
		if err != nil {
			return err
		}
		if value, misfit := left.AtZero(); best == nil || value < least || math.IsNaN(least) {
			best, least, itsMisfit = networks, value, misfit
		}
	}
	t.final, t.loss, t.misfit = best, least*float64(t.batches()), itsMisfit*float64(t.batches())
	return nil
}

func (t *training) current() ([]core.Network, error) {
	if t.final != nil {
		return cloneAll(t.final), nil
	}
	networks, err := t.trainer.Read(core.Parameters)
	for i := range networks {
		networks[i].Offset = t.initial[i].Offset
	}
	return networks, err
}

func (t *training) Networks() ([]core.Network, error) {
	networks, err := t.current()
	if err != nil || !t.ended { // a sparsifier has no use for the level of u
		return networks, err
	}
	return Centred(t.run, networks), nil
}

func (t *training) Close() error { return t.trainer.Close() }

func (t *training) Steps() int { return t.Epochs }

func (t *training) Penalise(l1, shrink float64) { t.l1, t.shrink = l1, shrink }

func (t *training) Keep(rbfs []int) error {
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
