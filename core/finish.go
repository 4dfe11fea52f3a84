package core

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pde/pde/internal/support/status"
)

// The time limit is held to within a tenth and a second. The bound may use most of that.
const (
	graceShare = 0.07
	grace      = 400 * time.Millisecond
	// savingShare is the time to save a model, and boundingShare to bound its error, by that of the step that found it.
	savingShare, boundingShare = 0.2, 2
)

// finish turns a search that has ended into the outcome. Once ctx ends it leaves out what a model can do without.
func (d *driver) finish(ctx context.Context) error {
	run, o := d.run, d.outcome
	if err := d.takeSolution(ctx); err != nil {
		return err
	}
	left := run.admitUnresolved(d.search, o)
	admitted := o.Shortfall
	if err := d.sparsify(ctx); err != nil {
		return err
	}
	if left.Matter(run.Tolerance) { // a sparsifier may excuse a missed target, but not a missed feature
		o.Shortfall = cmp.Or(o.Shortfall, admitted)
	}
	if err := d.certify(ctx); err != nil {
		return err
	}
	o.Quantities = run.quantities(d.search, o)
	run.discredit(left, o)
	if o.Estimate != nil && o.Shortfall != "" {
		o.Shortfall = fmt.Sprintf("reached about %.2g in u and %.2g in its gradient: %s", o.Estimate.U, o.Estimate.Grad, o.Shortfall)
	}
	if ctx.Err() != nil {
		return d.checkpoint()
	}
	return nil
}

// takeSolution gives up when ctx ends only if a checkpoint keeps the work.
func (d *driver) takeSolution(ctx context.Context) error {
	defer status.Begin(ctx, "finding the flux")()
	networks, err := d.search.Networks()
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		if d.canCheckpoint() {
			return errors.Join(d.checkpoint(), err)
		}
		networks, err = d.search.Networks()
	}
	if err != nil {
		return err
	}
	if d.outcome.Solution, err = d.run.Solution(networks); err != nil {
		return err
	}
	if search, ok := As[EstimatingSearch](d.search); ok {
		if estimate, known := search.Estimate(); known {
			d.outcome.Estimate = &estimate
		}
	}
	return nil
}

// sparsify leaves time for the bound. A sparsifier that works to the tolerance may take long, so the search is saved first.
func (d *driver) sparsify(ctx context.Context) error {
	_, long := As[Tolerant](d.run.Sparsifier)
	if long {
		defer status.Begin(ctx, d.run.Sparsifier.Name())()
		if err := d.checkpoint(); err != nil {
			return err
		}
	}
	timed, cancel := d.until(ctx, d.timeLeft()-min(d.timeLeft()/2, boundingShare*d.lastStep))
	defer cancel()
	err := d.pruner.Finish(timed, d.outcome)
	if long && timed.Err() != nil {
		d.omit(ctx, d.run.Sparsifier.Name()+" before it had found its fewest RBFs")
	}
	return err
}

// omit records what was stopped by the end of ctx, or else by the time limit.
func (d *driver) omit(ctx context.Context, what string) {
	cause := "the time limit"
	if ctx.Err() != nil {
		cause = "the interruption"
	}
	d.outcome.Unfinished = append(d.outcome.Unfinished, cause+" stopped "+what)
}

// certify returns nil if the system offers nothing by which to bound the error.
func (r *Run) certify(ctx context.Context, solution *Solution) (*Certificate, error) {
	if _, own := r.System.(Certifier); !own && r.Certify != nil && has[WeakSystem](r.System) {
		return r.Certify(ctx, r, solution)
	}
	if certifier, ok := As[Certifier](r.System); ok {
		return certifier.Certify(ctx, solution)
	}
	return nil, nil
}

// certify lets a run that is stopped this late go without its certificate, and keep its solution.
func (d *driver) certify(ctx context.Context) (err error) {
	o := d.outcome
	search, certifies := As[CertifyingSearch](d.search)
	system, mayFloat := As[FloatingSystem](d.run.System)
	switch {
	case certifies && search.Certifies(o.Solution):
		o.Certificate, o.FloatingBodies = search.Certificate()
	case d.run.Problem.Plain(): // other bounds integrate over the box
		defer status.Begin(ctx, "bounding the error")()
		spare := time.Duration(graceShare*float64(d.run.MaxTime) - savingShare*float64(d.lastStep))
		timed, cancel := d.until(ctx, grace+max(0, d.timeLeft()+spare))
		defer cancel()
		if o.Certificate, err = d.run.certify(timed, o.Solution); err == nil || timed.Err() == nil {
			return err
		}
		d.omit(ctx, "the bound of the error")
	case mayFloat && system.Floats():
		o.FloatingBodies = 1
	}
	return nil
}

// Solution turns the scaled networks of a search into a solution in the user's units. It takes them over, and drops
// those of traces.
func (r *Run) Solution(networks []Network) (*Solution, error) {
	unknowns := r.System.Unknowns()
	if len(networks) == len(r.unknownsAndTraces()) {
		networks = networks[:len(unknowns)]
	}
	if len(networks) != len(unknowns) {
		return nil, fmt.Errorf("the optimizer returned %d networks for %d unknowns", len(networks), len(unknowns))
	}
	s := &Solution{Domain: r.Problem.Domain, Basis: r.Basis, Networks: networks}
	if r.Problem.Inside != nil {
		s.Shape = cmp.Or(networks[0].Partition, r.Shape)
	}
	for i, unknown := range unknowns {
		n := &networks[i]
		n.Offset = unknown.Offset + unknown.Unit*n.Offset
		floats.Scale(unknown.Unit, n.Weights)
		if err := n.Validate(); err != nil {
			return nil, fmt.Errorf("the run diverged: in the network of %s, %w", unknown.Name, err)
		}
		s.Names = append(s.Names, unknown.Name)
	}
	return s, nil
}
