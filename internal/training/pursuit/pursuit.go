// Package pursuit approximates a network of Gaussians by a much smaller one.
//
// It grows a network by matching pursuit until it is close enough, and then removes RBFs for as long as
// Levenberg–Marquardt steps on the others can make up for them. Large networks are treated block by block.
package pursuit

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/pde/pde/core"
)

// Request says what to look for.
type Request struct {
	Limits core.Accuracy // of the errors against the target; a Grad of 0 allows any
	Fewer  int           // only a network with fewer RBFs than this is of use
	Start  *core.Network // scattered; nil to start from nothing
	// Effort limits the work of shrinking, in about the seconds of one core; growing may take three times as much.
	// It is counted, not timed, so that results repeat.
	Effort float64
	Random *rand.Rand
	// Observe, if not nil, is told after each round of the RBFs and of their error in u.
	Observe func(rbfs int, errorU float64)
}

// Fit is a scattered network and its errors against the target, on points that it was not fitted to.
type Fit struct {
	Network core.Network
	Errors  core.Accuracy
}

const (
	effortASecond = 2e10
	// margin is left for the difference between the points that are fitted and those that are checked.
	margin = 0.99
)

// Approximate returns the smallest network that it finds within the limits, or nil if it finds none. If ctx ends it
// returns the best so far.
func (t *Target) Approximate(ctx context.Context, request Request) (*Fit, error) {
	if t.isConstant() {
		return t.checked(nil, request.Limits), nil
	}
	s := search{Request: request, model: t.newModel(request.Limits)}
	s.random, s.limit = request.Random, margin*s.limit
	if request.Start != nil {
		t.adopt(s.model, *request.Start)
	}
	for attempt := range 4 {
		if err := s.reach(ctx); err != nil || !(s.excess() <= 1) {
			return nil, err
		}
		if attempt == 0 {
			s.effort = min(s.effort, s.Effort*effortASecond/2) // a grown network always has much to lose
			if err := s.shrink(ctx); err != nil {
				return nil, err
			}
		}
		if s.rbfs() >= s.Fewer {
			break
		}
		if fit := t.checked(s.atoms, request.Limits); fit != nil {
			return fit, nil
		}
		s.limit *= math.Pow(0.95, float64(1+2*attempt))
		s.effort = min(s.effort, 0.8*s.Effort*effortASecond)
	}
	return nil, nil
}

// checked returns nil unless the atoms are within the limits.
func (t *Target) checked(atoms []atom, limits core.Accuracy) *Fit {
	n := t.network(atoms)
	if errors := t.errors(n); errors.Excess(limits) <= 1 {
		return &Fit{n, errors}
	}
	return nil
}

type search struct {
	Request
	*model
}

// goesOn reports a round, and whether there may be another within a share of the effort.
func (s *search) goesOn(ctx context.Context, share float64) bool {
	if s.Observe != nil {
		s.Observe(s.rbfs(), math.Sqrt(s.residual[:1].energy()))
	}
	return ctx.Err() == nil && s.effort < share*s.Effort*effortASecond
}

// reach adds atoms until the errors are within their limits, or there is no hope of that.
func (s *search) reach(ctx context.Context) error {
	s.polish(ctx, 4)
	for idle := 0; s.excess() > 1 && idle < 4 && s.rbfs() < 2*s.Fewer && s.goesOn(ctx, 3); {
		before, share := math.Hypot(s.errors(s.residual)), 0.4
		if s.excess() < 1.3 {
			share = 0.15
		}
		if err := s.grow(ctx, 2+int(share*float64(s.rbfs()))); err != nil {
			return err
		}
		s.polish(ctx, 6)
		idle++
		if math.Hypot(s.errors(s.residual)) < 0.998*before {
			idle = 0
		}
	}
	return nil
}

// shrink removes atoms in batches, which halve when one cannot be made up for. Once they are small it exchanges atoms
// as well, to leave a local minimum. It ends at the smallest model that was within the limits.
func (s *search) shrink(ctx context.Context) error {
	const steps, patience = 30, 4
	var best snapshot
	s.save(&best)
	batch := max(1, s.rbfs()/8)
	for failures := 0; failures < patience && s.rbfs() > 0 && s.goesOn(ctx, 1); {
		smallest, extra := max(1, s.rbfs()/100), 0
		if failures > 0 {
			before := s.rbfs()
			if err := s.grow(ctx, failures*(1+before/16)); err != nil {
				return err
			}
			extra = s.rbfs() - before
			s.overshoot(ctx, steps/3)
		}
		s.prune(ctx, batch+extra)
		easy := s.excess() < 0.9
		s.polish(ctx, steps)
		switch {
		case s.excess() <= 1 && len(s.atoms) < len(best.atoms):
			s.save(&best)
			failures = 0
			if easy {
				batch *= 2
			}
			batch = max(1, min(batch, s.rbfs()/3))
		case batch > smallest:
			s.restore(&best)
			batch /= 2
		default:
			s.restore(&best)
			failures++
		}
	}
	return nil
}

// overshoot polishes without stopping at the limits.
func (s *search) overshoot(ctx context.Context, steps int) {
	limit := s.limit
	s.limit /= 100
	s.polish(ctx, steps)
	s.limit = limit
}
