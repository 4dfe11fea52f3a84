package main

import (
	"context"
	"fmt"
	"io"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/sparsifiers"
)

const curvesImage = "images/epochs.png"

// curve is the course of a training.
type curve struct{ Epochs, Err2, ErrH1, RBFs []float64 }

// watchedL1 is the l1 sparsifier, and also measures the networks now and then. It changes nothing by what it sees.
type watchedL1 struct {
	sparsifiers.L1
	judge *judge
	curve *curve
}

func (w *watchedL1) Start(ctx context.Context, run *core.Run, search core.Search) (core.Pruner, error) {
	pruner, err := w.L1.Start(ctx, run, search)
	return watcher{pruner, w, run, search}, err
}

type watcher struct {
	core.Pruner
	*watchedL1
	run    *core.Run
	search core.Search
}

func (w watcher) AfterStep(ctx context.Context, p core.Progress) error {
	const points = 30
	if p.Step%max(1, p.Steps/points) == 0 {
		networks, err := w.search.Networks()
		if err != nil {
			return err
		}
		solution, err := w.run.Solution(networks)
		if err != nil {
			return err
		}
		e, err := w.judge.truth.Compare(w.run.Problem, solution)
		if err != nil {
			return err
		}
		c := w.curve
		c.Epochs, c.Err2, c.ErrH1, c.RBFs = append(c.Epochs, float64(p.Step)), append(c.Err2, e.L2), append(c.ErrH1, e.H1), append(c.RBFs, float64(p.RBFs))
	}
	return w.Pruner.AfterStep(ctx, p)
}

// trace trains a row again under watch, unless the folder has its curve.
func (s study) trace(ctx context.Context, j *judge, variant string) (c curve, err error) {
	file := j.name(variant) + "_curve.json"
	if found, err := load(s.dir, file, &c); found || err != nil {
		return c, err
	}
	if err := j.prepare(ctx); err != nil {
		return c, err
	}
	problem, err := pde.Load(j.arguments(variant, "")[1], append(j.overrides(), "solver.method=adam", "solver.threads=1")...)
	if err != nil {
		return c, err
	}
	if _, err := pde.Solve(ctx, problem, pde.Options{Sparsifier: &watchedL1{judge: j, curve: &c}}); err != nil {
		return c, err
	}
	return c, store(s.dir, file, c)
}

// drawCurves plots error and count against the epoch for Examples 3 and 5.
func (s study) drawCurves(ctx context.Context) error {
	figure := chart.Figure{DPI: 80}
	for _, r := range []row{{example: "ex3", eps: "0.002"}, {example: "ex5", eps: "0.1"}} {
		epoch, title := chart.Axis{Label: "epoch", Whole: true}, fmt.Sprintf("Example %s, ε = %s", r.example[2:], r.eps)
		errors := chart.Lines{Title: title, X: epoch, Y: chart.Axis{Label: "relative error", Log: true}}
		counts := chart.Lines{Title: title, X: epoch, Y: chart.Axis{Label: "RBFs of u"}}
		judge := &judge{row: r}
		for _, variant := range variants[:2] {
			c, err := s.trace(ctx, judge, variant)
			if err != nil {
				return err
			}
			name := map[string]string{"paper": "paper", "adam": "default"}[variant]
			errors.Series = append(errors.Series, chart.Series{Name: "err2 " + name, X: c.Epochs, Y: c.Err2}, chart.Series{Name: "H1 " + name, X: c.Epochs, Y: c.ErrH1})
			counts.Series = append(counts.Series, chart.Series{Name: name, X: c.Epochs, Y: c.RBFs})
		}
		figure.Panels = append(figure.Panels, errors, counts)
	}
	return s.writeBeside(curvesImage, func(w io.Writer) error { return figure.Write(w, "png") })
}
