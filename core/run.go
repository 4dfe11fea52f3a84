package core

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/pde/pde/internal/support/number"
)

// Job is everything that [Prepare] needs.
type Job struct {
	Problem     *Problem
	Basis       Basis
	Formulation Formulation
	Optimizer   Optimizer
	Sparsifier  Sparsifier
	Device      Device
	// Yardstick, if not nil, is an optimizer that estimates its errors, for a sparsifier to measure others against.
	Yardstick Optimizer
	// Certify, if not nil, bounds the error of a solution of a [WeakSystem] that is no [Certifier] itself.
	Certify func(context.Context, *Run, *Solution) (*Certificate, error)

	Seed    uint64
	Threads int     // of the device and of the work around it, while the run is open; 0 means all cores
	Scale   float64 // a finest length that the user names; 0 if none
	Memory  int64   // the most bytes that the run may take; 0 means what the machine has free
	// Tolerance holds the errors wanted of a [Tolerant] component. A zero U means [DefaultTolerance], and a zero Grad any.
	Tolerance Accuracy
	// MaxTime, if not 0, ends the search with a shortfall, so early that the run is finished about then.
	MaxTime time.Duration

	// Start, if not nil, is the model from which a [WarmStarter] begins.
	Start *Solution

	// Observe, if not nil, is told of every step.
	Observe func(Record)
	// Checkpoint, if not nil, is given the state of a resumable search after the first step that ends Interval
	// after the last checkpoint, and when the context ends or the time is up.
	Checkpoint func(State) error
	Interval   time.Duration
	// Resume, if not nil, is a checkpoint of the same job.
	Resume State
}

// Run is a job under way, as its components see it. Its Problem is guarded, and its Threads and Memory are set.
type Run struct {
	Job
	Survey *Survey
	System System // nil during [Formulation.Bind]
	Engine Engine
	// Target is what the search works to. It starts as Tolerance; a sparsifier that will spend some of the error
	// lowers it in Start.
	Target Accuracy
	// Shape is set by an optimizer that trains RBFs on a shape, for the solution to keep.
	Shape *Partition

	began     time.Time
	liftLimit func() // ends the limit on threads
	settings  map[string]Setting
}

// Random returns the generator for one of the run's independent streams of random numbers.
func (r *Run) Random(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(r.Seed, stream)) }

// Record notes a component's settings for the report. A component that chooses values records a copy of itself
// with them filled in.
func (r *Run) Record(c Component) {
	if r.settings == nil {
		r.settings = map[string]Setting{}
	}
	for _, s := range SettingsOf(c) {
		r.settings[s.Key] = s
	}
}

// Settings returns the recorded settings, sorted by key.
func (r *Run) Settings() []Setting {
	list := make([]Setting, 0, len(r.settings))
	for _, s := range r.settings {
		list = append(list, s)
	}
	slices.SortFunc(list, func(a, b Setting) int { return strings.Compare(a.Key, b.Key) })
	return list
}

// Afford returns an [InputError] if what is described needs more bytes than the run may take.
func (r *Run) Afford(bytes float64, what string) error {
	if bytes <= float64(r.Memory) {
		return nil
	}
	return Invalid("", "%s would need about %s of memory, and %s is available", what, number.Bytes(bytes), number.Bytes(float64(r.Memory)))
}
