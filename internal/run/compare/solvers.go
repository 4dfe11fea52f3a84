package compare

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/run"
)

// Each score of one of our own methods is a whole solve, with its survey and its bound.

func (c *contest) solve(ctx context.Context, row *Row) error {
	optimizer, err := core.Optimizers.New(row.Method)
	if err != nil {
		return err
	}
	if _, tolerant := core.As[core.Tolerant](optimizer); tolerant {
		return c.tighten(ctx, row)
	}
	if c.MaxTime > 0 && slices.ContainsFunc(core.SettingsOf(optimizer), func(s core.Setting) bool { return s.Key == "epochs" }) {
		return c.lengthen(ctx, row)
	}
	return c.score(ctx, row, c.options(row.Method, c.MaxTime))
}

func (c *contest) options(method string, limit time.Duration) run.Options {
	options := run.Options{Settings: map[string]string{"method": method, "max_time": ""}, SharedSettings: true}
	if limit > 0 {
		options.Settings["max_time"] = limit.String()
	}
	options.Observe = func(r core.Record) {
		if r.Steps > 0 {
			c.Observe(method, float64(r.Step)/float64(r.Steps))
		}
	}
	return options
}

// score adds a solve to a row, whose note becomes its shortfall.
func (c *contest) score(ctx context.Context, row *Row, options run.Options) error {
	result, err := run.Solve(ctx, c.problem, options)
	if err != nil {
		return err
	}
	solution := result.Outcome.Solution
	found, err := c.reference.Compare(c.run.Problem, solution)
	if err == nil {
		row.Scores, row.Note = append(row.Scores, Score{found, result.Seconds, solution.Parameters()}), result.Outcome.Shortfall
	}
	return err
}

// tighten solves to a tenth of the last tolerance each time. Without a time limit it ends at the problem's. With one it ends when all
// solves together have used it up, or the reference can tell no more.
func (c *contest) tighten(ctx context.Context, row *Row) error {
	const loosest, tightest, step = 1e-2, 1e-9, 10
	last, left := c.run.Tolerance.U, c.MaxTime
	if _, set := c.problem.Settings["tol"]; !set && c.MaxTime > 0 {
		last = tightest
	}
	for tolerance := max(loosest, last); ; tolerance = max(tolerance/step, last) {
		options := c.options(row.Method, left)
		options.Settings["tol"] = strconv.FormatFloat(tolerance, 'g', 6, 64)
		if err := c.score(ctx, row, options); err != nil {
			return err
		}
		latest := row.Scores[len(row.Scores)-1]
		if row.Note != "" && len(row.Scores) > 1 && c.MaxTime > 0 { // the last that was finished counts
			row.Scores, row.Note = row.Scores[:len(row.Scores)-1], ""
			return nil
		}
		if c.MaxTime > 0 {
			left -= time.Duration(latest.Seconds * float64(time.Second))
		}
		if row.Note != "" || tolerance < 1.001*last || c.MaxTime > 0 && (left <= 0 || latest.U <= c.reference.Uncertainty.U) {
			return nil
		}
	}
}

// lengthen trains for as many of its own epochs as the time holds, so that the rates can fall to their end. Two shorter runs come first.
func (c *contest) lengthen(ctx context.Context, row *Row) error {
	const margin = 0.9 // of the time, since a later epoch may be slower
	trial, err := c.timeEpochs(ctx, row.Method)
	if err != nil {
		return err
	}
	most := min(trial.planned, int((margin*c.MaxTime.Seconds()-trial.setUp)/trial.epoch))
	for _, epochs := range slices.Compact([]int{max(1, most/16), max(1, most/4), max(1, most)}) {
		options := c.options(row.Method, c.MaxTime)
		if epochs != trial.planned {
			options.Settings["epochs"] = strconv.Itoa(epochs)
			if sparse, err := strconv.Atoi(c.problem.Settings["sparse_epochs"]); err == nil {
				options.Settings["sparse_epochs"] = strconv.Itoa(max(1, sparse*epochs/trial.planned))
			}
		}
		if err := c.score(ctx, row, options); err != nil {
			return err
		}
	}
	return nil
}

// pace is what the first epochs of a run show, in seconds.
type pace struct {
	planned      int
	setUp, epoch float64
}

func (c *contest) timeEpochs(ctx context.Context, method string) (p pace, err error) {
	const enough, mostShare = 5, 0.1 // epochs; or so much of the time
	trial, stop := context.WithCancel(ctx)
	defer stop()
	options, began := c.options(method, 0), time.Now()
	options.Observe = func(r core.Record) {
		p = pace{cmp.Or(r.Steps, r.Step), time.Since(began).Seconds() - r.Seconds, r.Seconds / float64(r.Step)}
		if r.Step >= enough || r.Seconds > mostShare*c.MaxTime.Seconds() {
			stop()
		}
	}
	if _, err = run.Solve(trial, c.problem, options); p.planned == 0 {
		return p, err
	}
	return p, ctx.Err()
}
