// Package compare runs several methods on one problem, and measures all against one reference.
package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/baseline"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/run"
	"github.com/pde/pde/internal/support/suggest"
	"github.com/pde/pde/reference"
)

// Defaults are the methods that are compared unless others are named.
var Defaults = []string{"lattice", "elements", "adam", "pinn", "dgm", "drm", "mscalednn"}

// Names lists all that can be compared.
func Names() (names []string) {
	for _, d := range core.Optimizers.Describe() {
		names = append(names, d.Name)
	}
	for _, m := range baseline.Methods {
		names = append(names, m.Name)
	}
	return names
}

// IsRival reports whether a method is one of the paper's deep networks.
func IsRival(name string) bool {
	_, named := baseline.Named(name)
	return named
}

// Options says what to compare.
type Options struct {
	Methods []string
	// MaxTime is that of each method. With 0 a network trains for the paper's epochs, and a solver works to the problem's tolerance.
	MaxTime time.Duration
	// Observe is told of the work under way, and of its share that is done, which is negative if unknown.
	Observe func(stage string, done float64)
}

// Check refuses methods that are unknown or named twice.
func (o Options) Check() error {
	for i, name := range o.Methods {
		if !slices.Contains(Names(), name) {
			return core.Invalid("--methods", "there is no method %.40q; %s", name, suggest.Hint(name, Names()))
		}
		if slices.Contains(o.Methods[:i], name) {
			return core.Invalid("--methods", "names %s twice", name)
		}
	}
	return nil
}

// Score is how good a method is after some time.
type Score struct {
	reference.Errors
	Seconds    float64
	Parameters int
}

// Row is one method's outcome.
type Row struct {
	Method string
	// Scores end with the one that counts. There are none if the method could not take the problem.
	Scores []Score
	Note   string // why not, or what limits the result
}

// Table is a comparison.
type Table struct {
	Reference *reference.Solution
	Rows      []Row
}

// contest is what the methods share.
type contest struct {
	Options
	problem   *problemfile.Problem
	run       *core.Run
	reference *reference.Solution
}

// Run gives each method its turn. If ctx ends after there is a reference, it returns the rows so far with the error.
func Run(ctx context.Context, problem *problemfile.Problem, options Options) (table *Table, err error) {
	defer problem.Watch(ctx)()
	c := contest{Options: options, problem: problem}
	c.Observe("finding the reference", -1)
	if c.run, c.reference, err = run.Common(ctx, problem); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, c.run.Close()) }()
	table = &Table{Reference: c.reference}
	for _, name := range c.Methods {
		row := Row{Method: name}
		c.Observe(name, -1)
		if method, isBaseline := baseline.Named(name); isBaseline {
			err = c.train(ctx, method, &row)
		} else {
			err = c.solve(ctx, &row)
		}
		if ctx.Err() != nil {
			row.Note = "interrupted"
			table.Rows = append(table.Rows, row)
			return table, ctx.Err()
		}
		if err != nil {
			row.Scores, row.Note = nil, err.Error()
		}
		table.Rows = append(table.Rows, row)
	}
	return table, nil
}

// train scores a network each time that its share of the training has doubled. The clock stands still meanwhile.
func (c *contest) train(ctx context.Context, method baseline.Method, row *Row) error {
	const firstMark = 1.0 / 64
	epochs, err := c.epochs()
	if err != nil {
		return err
	}
	training, err := method.Start(ctx, c.run, c.MaxTime, epochs)
	if err != nil {
		return err
	}
	row.Note = training.Caveat()
	for mark := firstMark; training.Done() < 1 && ctx.Err() == nil; {
		if err := training.Step(); err != nil {
			return err
		}
		c.Observe(method.Name, training.Done())
		if training.Done() < mark {
			continue
		}
		found, err := c.reference.CompareFunction(c.run.Problem, training.At)
		if err != nil {
			return err
		}
		row.Scores, mark = append(row.Scores, Score{found, training.Spent.Seconds(), training.Parameters()}), min(1, 2*training.Done())
	}
	return nil
}

// epochs returns those that the problem sets, or 0.
func (c *contest) epochs() (int, error) {
	text, set := c.problem.Settings["epochs"]
	if !set {
		return 0, nil
	}
	epochs, err := c.problem.Number(text)
	if err != nil || !(epochs >= 1 && epochs < 1e9) {
		return 0, fmt.Errorf("solver.epochs must be a positive number, not %.40q", text)
	}
	return int(epochs), nil
}
