package cpu

import (
	"fmt"

	"github.com/pde/pde/core"
)

// job is a run of consecutive points of one set. Job j falls to worker j modulo their number, whichever thread
// runs that worker, so that sums are always taken in one order.
type job struct {
	set int
	core.Span
}

const (
	minJobPoints = 8 * lanes        // repay the culling of a network
	maxJobPoints = 16 * blockPoints // reach few enough RBFs for the cache to hold
)

// jobCount returns the number of jobs that share n points: if there are enough, a multiple of the workers.
func (t *trainer) jobCount(n int) int {
	workers := len(t.workers)
	return min(ceilDiv(n, workers*maxJobPoints)*workers, ceilDiv(n, minJobPoints))
}

func (t *trainer) maxJobs() int {
	total := 0
	for _, set := range t.sets {
		total += t.jobCount(set.count)
	}
	return total
}

func (t *trainer) Gradient(batch []core.Span, penalties, means []float64) error {
	if err := t.checkBatch(batch, penalties, means); err != nil {
		return err
	}
	t.jobs = t.jobs[:0]
	for i, span := range batch {
		n := span.End - span.Start
		tiles, jobs := ceilDiv(n, lanes), t.jobCount(n)
		for j := range jobs {
			start, end := tiles*j/jobs*lanes, min(tiles*(j+1)/jobs*lanes, n)
			t.jobs = append(t.jobs, job{i, core.Span{Start: span.Start + start, End: span.Start + end}})
		}
		for _, r := range t.sets[i].residuals {
			t.scales[r.index] = float32(2 * penalties[r.index] / float64(max(n, 1)))
		}
	}
	shares := max(1, min(len(t.workers), len(t.jobs)))
	t.pool.run(shares, t.gradientTask)
	t.unsummed = shares - 1
	for i, span := range batch {
		for _, r := range t.sets[i].residuals {
			sum := 0.0
			for _, w := range t.workers[:shares] {
				sum += w.squares[r.index]
			}
			means[r.index] = sum / float64(max(span.End-span.Start, 1))
		}
	}
	return nil
}

func (t *trainer) checkBatch(batch []core.Span, penalties, means []float64) error {
	if t.closed() {
		return errClosed
	}
	if len(batch) != len(t.sets) || len(penalties) != t.residuals || len(means) != t.residuals {
		return fmt.Errorf("cpu: %d spans, %d penalties and %d means do not fit %d sets with %d residuals",
			len(batch), len(penalties), len(means), len(t.sets), t.residuals)
	}
	for i, span := range batch {
		if span.Start < 0 || span.Start > span.End || span.End > t.sets[i].count {
			return fmt.Errorf("cpu: set %d has %d points, and so no span from %d to %d", i, t.sets[i].count, span.Start, span.End)
		}
	}
	return nil
}

func (t *trainer) gradientShare(share, shares int) {
	w := t.workers[share]
	clear(w.squares)
	for i := range w.networks {
		clear(w.networks[i].whole.gradient)
	}
	for j := share; j < len(t.jobs); j += shares {
		w.run(t.jobs[j])
	}
}
