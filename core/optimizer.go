package core

import "context"

// Optimizer finds networks that make a system's residuals small.
type Optimizer interface {
	Component
	// Start checks that the optimizer can serve the run, and prepares the first step.
	Start(ctx context.Context, run *Run) (Search, error)
}

// Search is an optimizer at work.
type Search interface {
	// Step does the next unit of work, such as an epoch. It returns promptly, with the context's error, once ctx
	// ends; Networks must still work then.
	Step(ctx context.Context) (Progress, error)
	// Networks returns a copy of the best networks so far, in the scaled terms of [Unknown].
	Networks() ([]Network, error)
	// Close frees what the search holds.
	Close() error
}

// PrunableSearch is a Search whose u network a sparsifier can thin between steps.
type PrunableSearch interface {
	Search
	// Steps returns the number of steps planned.
	Steps() int
	// Penalise sets the ℓ1 penalties on u's weights for the following steps: see [Update].
	Penalise(l1, shrink float64)
	// Keep removes all of u's RBFs but the listed ones.
	Keep(rbfs []int) error
}

// Sparsifier makes the u network small.
type Sparsifier interface {
	Component
	// Start checks that the sparsifier can serve the search, before its first step.
	Start(ctx context.Context, run *Run, search Search) (Pruner, error)
}

// Pruner is a sparsifier at work.
type Pruner interface {
	// AfterStep is called after each step of the search.
	AfterStep(ctx context.Context, progress Progress) error
	// Finish is called once the search has ended, and may change the outcome.
	Finish(ctx context.Context, outcome *Outcome) error
}

// Resumable is a Search or a Pruner that can be checkpointed. Its component finds the state again in [Run.Resume].
type Resumable interface {
	// Save adds to state what is needed to go on, under keys that begin with the component's name.
	Save(state State) error
}

// State is what a checkpoint keeps of a run: named arrays.
type State map[string][]float64

// Progress describes a finished step.
type Progress struct {
	Unit  string  // what a step is called, such as "epoch"
	Step  int     // counted from 1
	Steps int     // planned in all; 0 if unknown
	Loss  float64 // with its penalties, averaged over the step's batches
	// Misfit is the sum, over the step's batches, of the residuals' mean squares without their penalties.
	Misfit float64
	RBFs   int // of the u network

	// Of a search on finer spaces: the cells of this lattice, or the pieces of this grid with their degree; the iterations
	// of its solve; and the errors reached, if known.
	Cells      []int
	Degree     int
	Iterations int
	Estimate   Accuracy

	Done      bool   // the search has ended
	Shortfall string // if not empty, why it ended short of its tolerance, and what to try
}

// Outcome is the result of a run.
type Outcome struct {
	Solution *Solution
	Estimate *Accuracy // of the solution's errors; nil if there is none
	// Certificate comes from a [CertifyingSearch], or on a plain box from a [Certifier] or a [WeakSystem]. It is nil otherwise, and if
	// the context of [Drive] ended first.
	Certificate *Certificate
	// Quantities are those of Solution. [Drive] sets them last.
	Quantities Quantities
	// Shortfall is empty if the run did what was asked. Otherwise it says how far it got and what to try.
	Shortfall string
	// Unfinished has a line for each part of the finish, such as the certificate, that was stopped.
	Unfinished []string
	History    []Record
	// RBFsBefore is the size of the u network that [Pruner.Finish] set out to shrink; 0 if it did not.
	RBFsBefore int
	// FloatingBodies counts the separate bodies of a shape that nothing holds. Each is given the mean zero.
	FloatingBodies int
}

// Record is a line of a run's history.
type Record struct {
	Progress
	Seconds float64 // spent in steps up to the end of this one, across resumptions
}
