package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/problemfile"
	solverun "github.com/pde/pde/internal/run"
	"github.com/pde/pde/internal/run/compare"
	"github.com/pde/pde/internal/support/number"
)

// The files of a comparison.
const rowsFile, curvesFile, curvesPicture = "compare.csv", "curves.csv", "compare.png"

// comparer is the compare command with its flags.
type comparer struct {
	options      compare.Options
	overrides    []string
	maxTime, dir string
}

func compareCommand() *cobra.Command {
	var c comparer
	command := &cobra.Command{
		Use:   "compare FILE",
		Short: "Run our methods and the paper's rivals on one problem, against one reference",
		Long: `Run our methods and the paper's rivals on one problem, against one reference. Print a table, and draw error against time.

The rivals are the deep networks pinn, dgm, drm and mscalednn. Without --max-time they train for the paper's epochs, which
takes minutes in 1D and hours in 2D.`,
		Example: "  pde compare problem.toml --max-time 10s\n  pde compare problem.toml --methods adam,pinn --set solver.epochs=100",
		Args:    oneArgument("the problem file"),
		RunE:    func(command *cobra.Command, args []string) error { return c.run(command, args[0]) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&c.options.Methods, "methods", compare.Defaults, "the `NAMES` of the methods, between commas")
	flags.StringVar(&c.maxTime, "max-time", "", "give each method the time `D`, such as 30s or 10m")
	flags.StringArrayVar(&c.overrides, "set", nil, "set a parameter or a dotted key, `KEY=VALUE`: eps=0.05, solver.threads=1")
	flags.StringVar(&c.dir, "out", "", "the folder `DIR` for the results (default NAME.compare)")
	return command
}

func (c *comparer) readFlags(problem *problemfile.Problem) (err error) {
	if c.options.MaxTime, err = solverun.ParseMaxTime(cmp.Or(c.maxTime, problem.Settings["max_time"])); err != nil && c.maxTime != "" {
		return core.Invalid("--max-time", "must be a positive time such as 90s, 10m or 1h30m, not %.40q", c.maxTime)
	} else if err != nil {
		return problem.Locate(err)
	}
	c.options.Methods = slices.Clone(c.options.Methods)
	for i, name := range c.options.Methods {
		c.options.Methods[i] = strings.ToLower(strings.TrimSpace(name))
	}
	if len(c.options.Methods) == 0 {
		return core.Invalid("--methods", "is empty")
	}
	c.dir = cmp.Or(c.dir, problem.Name+".compare")
	if err := solverun.CheckFolder(c.dir, rowsFile, curvesFile, curvesPicture); err != nil {
		return err
	}
	return c.options.Check()
}

func (c *comparer) run(command *cobra.Command, path string) (err error) {
	problem, err := problemfile.Load(path, c.overrides...)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, problem.Close()) }()
	if err := c.readFlags(problem); err != nil {
		return err
	}
	files := problem.FileFields()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		warn(command, "fields."+name, strings.Join(files[name].Warnings, "\n"))
	}
	release, err := holdFolder(c.dir)
	if err != nil {
		return err
	}
	defer release()
	if _, set := problem.Settings["epochs"]; c.options.MaxTime == 0 && !set && slices.ContainsFunc(c.options.Methods, compare.IsRival) {
		command.PrintErrln("the rivals train for the paper's epochs, which may take hours; --max-time 30s would give each method that long")
	}
	ctx, stop := interruptible(command.Context())
	defer stop()
	progress := showStages(ctx, command.ErrOrStderr(), "")
	c.options.Observe = progress.observe
	table, err := compare.Run(ctx, problem, c.options)
	progress.close()
	interrupted := errors.Is(err, context.Canceled)
	switch {
	case table == nil && interrupted:
		return exitError{exitInterrupted, "interrupted, with nothing to save"}
	case err != nil && !interrupted:
		return err
	}
	if err := c.finish(command.OutOrStdout(), problem.Name, table); err != nil {
		return err
	}
	if interrupted {
		return exitError{exitInterrupted, "interrupted; the rows so far are saved in " + c.dir}
	}
	if !slices.ContainsFunc(table.Rows, func(r compare.Row) bool { return r.Scores != nil }) {
		return exitError{exitShortfall, "no method could take the problem"}
	}
	return nil
}

func (c *comparer) finish(out io.Writer, name string, table *compare.Table) error {
	figure := curvesOf(name, table)
	if err := atomicfile.Write(c.dir,
		atomicfile.File{Name: curvesFile, Write: table.WriteCurves},
		atomicfile.File{Name: curvesPicture, Write: func(w io.Writer) error { return figure.Write(w, "png") }},
		atomicfile.File{Name: rowsFile, Write: table.WriteRows},
	); err != nil {
		return err
	}
	var text, notes strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "method\terr_u\terr_grad\terr2\terr_h1\tparameters\tseconds")
	for _, row := range table.Rows {
		if len(row.Scores) == 0 {
			fmt.Fprintf(columns, "%s\t-\t-\t-\t-\t-\t-\n", row.Method)
		} else {
			s := row.Scores[len(row.Scores)-1]
			fmt.Fprintf(columns, "%s\t%.1e\t%.1e\t%.1e\t%.1e\t%d\t%.3g\n", row.Method, s.U, s.Grad, s.L2, s.H1, s.Parameters, s.Seconds)
		}
		if row.Note != "" {
			fmt.Fprintf(&notes, "%s: %s\n", row.Method, row.Note)
		}
	}
	_ = columns.Flush() // into a string
	_, err := fmt.Fprintf(out, "%s\n%s%s\nsaved in %s: %s, %s and %s\n", &text, &notes, describeReference(table), c.dir, rowsFile, curvesFile, curvesPicture)
	return err
}

func describeReference(table *compare.Table) string {
	r := table.Reference
	if r.Method == "exact" {
		return "errors are relative, against the exact solution"
	}
	text := "errors are relative, against " + r.Method
	if number.Finite(r.Uncertainty.U, r.Uncertainty.Grad) {
		text += fmt.Sprintf("; below %.0e in u and %.0e in its gradient they mean nothing", r.Uncertainty.U, r.Uncertainty.Grad)
	}
	if slices.ContainsFunc(table.Rows, func(row compare.Row) bool { return row.Method == r.Method }) {
		text += "\nthe row of " + r.Method + " is not independent of it: give the file an [exact] solution if there is one"
	}
	return text
}

// curvesOf draws the errors of u and of its gradient against time.
func curvesOf(name string, table *compare.Table) chart.Figure {
	figure := chart.Figure{Title: name + ", against " + table.Reference.Method, DPI: defaultDPI}
	for _, panel := range []struct {
		title, label string
		of           func(compare.Score) float64
	}{
		{"Error of u", "err_u", func(s compare.Score) float64 { return s.U }},
		{"Error of its gradient", "err_grad", func(s compare.Score) float64 { return s.Grad }},
	} {
		lines := chart.Lines{Title: panel.title, X: chart.Axis{Label: "seconds", Log: true}, Y: chart.Axis{Label: panel.label, Log: true}}
		for _, row := range table.Rows {
			series := chart.Series{Name: row.Method, Marks: true}
			for _, s := range row.Scores {
				for n := len(series.X); n > 0 && series.X[n-1] >= s.Seconds; n-- { // a later solve may be both better and quicker
					series.X, series.Y = series.X[:n-1], series.Y[:n-1]
				}
				series.X, series.Y = append(series.X, s.Seconds), append(series.Y, panel.of(s))
			}
			if row.Scores != nil {
				lines.Series = append(lines.Series, series)
			}
		}
		figure.Panels = append(figure.Panels, lines)
	}
	return figure
}
