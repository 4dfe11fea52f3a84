package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/pde/pde"
	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/reference"
)

const scoreFile = "score.json"

// score is a model measured against the reference solver.
type score struct {
	reference.Errors
	Uncertainty      reference.Uncertainty
	RBFs, Parameters int
}

// result is all that is known of a run. It is empty if the run has not been made.
type result struct {
	ran, scored bool
	process     timing.Process
	score
	report struct {
		Epochs int `json:"epochs"`
	}
}

// results holds every run by its name.
type results map[string]result

// scoreAll measures the models that have no score yet, with one reference for each row.
func (s study) scoreAll(ctx context.Context) (results, error) {
	all := results{}
	for _, r := range rows {
		judge := judge{row: r}
		for _, variant := range variants {
			found, err := judge.result(ctx, filepath.Join(s.dir, r.name(variant)))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", r.name(variant), err)
			}
			all[r.name(variant)] = found
		}
	}
	return all, nil
}

// judge finds a row's reference when it is first needed.
type judge struct {
	row
	problem *pde.Problem
	truth   *reference.Solution
}

func (j *judge) prepare(ctx context.Context) (err error) {
	if j.truth != nil {
		return nil
	}
	if j.problem, err = pde.Load(j.file(), j.overrides()...); err != nil {
		return err
	}
	j.truth, err = reference.Solve(ctx, &j.problem.Problem, reference.Options{})
	return err
}

func (j *judge) result(ctx context.Context, dir string) (r result, err error) {
	r.ran, err = load(dir, processFile, &r.process)
	if !r.ran {
		return r, err
	}
	if saved, err := load(dir, pde.ReportFile, &r.report); !saved {
		return r, err
	}
	if r.scored, err = load(dir, scoreFile, &r.score); r.scored || err != nil {
		return r, err
	}
	solution, err := pde.Open(dir)
	if err != nil {
		return r, err
	}
	if err := j.prepare(ctx); err != nil {
		return r, err
	}
	if r.Errors, err = j.truth.Compare(&j.problem.Problem, solution); err != nil {
		return r, err
	}
	r.Uncertainty, r.RBFs, r.Parameters, r.scored = j.truth.Uncertainty, solution.Networks[0].Len(), solution.Parameters(), true
	return r, store(dir, scoreFile, r.score)
}
