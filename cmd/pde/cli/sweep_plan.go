package cli

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	solverun "github.com/pde/pde/internal/run"
	"github.com/pde/pde/internal/run/sweep"
	"github.com/pde/pde/internal/support/suggest"
)

// plan lays out the study, and finds all that can be found without solving.
func (s *sweeper) plan(command *cobra.Command, path string) error {
	if len(s.vary) == 0 {
		return core.Invalid("", "sweep needs at least one --vary KEY=V1,V2,...")
	}
	if err := cmp.Or(s.effective.checkKind(command), s.readFlags(command)); err != nil {
		return err
	}
	s.path = path
	if s.effective.wanted {
		return s.planEffective(command)
	}
	base, err := pde.Load(path, s.overrides...)
	if err != nil {
		return err
	}
	warnOfFiles(command, base)
	if err := base.Close(); err != nil {
		return err
	}
	if base.Settings["threads"] == "" && s.options.Settings["threads"] == "" {
		// A model depends on the thread count, which must therefore not follow the cores that a launcher grants.
		s.options.Settings["threads"] = "1"
	}
	if err := s.layOut(base.Name, func(key string) (string, error) { return s.target(key, base) }); err != nil {
		return err
	}
	return s.identify()
}

// layOut makes the study of --vary, given the dotted key for which each of its keys stands.
func (s *sweeper) layOut(name string, target func(key string) (string, error)) (err error) {
	axes := make([]sweep.Axis, len(s.vary))
	for k, text := range s.vary {
		if axes[k], err = sweep.ParseAxis(text); err != nil {
			return err
		}
		if axes[k].Target, err = target(axes[k].Key); err != nil {
			return err
		}
	}
	dir := cmp.Or(s.options.Dir, name+".sweep")
	if s.study, err = sweep.New(name, dir, axes); err != nil {
		return err
	}
	return solverun.CheckFolder(dir, sweep.ResultsFile, sweep.PlotFile)
}

// overridden reports whether a --set gives a target, perhaps by one of the short keys.
func (s *sweeper) overridden(target string, targets map[string]string) bool {
	return slices.ContainsFunc(s.overrides, func(override string) bool {
		key, _, _ := strings.Cut(override, "=")
		key = strings.TrimSpace(key)
		return cmp.Or(targets[key], key) == target
	})
}

// readNumbers gives a run the values of its parameters, which may be written as expressions.
func (s *sweeper) readNumbers(run *sweep.Run, problem *pde.Problem) {
	for k, axis := range s.study.Axes {
		if name, ok := strings.CutPrefix(axis.Target, "parameters."); ok {
			run.Numbers[k] = problem.Parameters[name]
		}
	}
}

// target returns the dotted key for which a key of --vary stands. As with --set, a parameter comes first.
func (s *sweeper) target(key string, base *pde.Problem) (string, error) {
	settings := pde.GeneralSettings()
	for _, c := range pde.Components() {
		settings = append(settings, c.Settings...)
	}
	targets := map[string]string{"optimizer": "solver.method", "solver.optimizer": "solver.method"}
	for _, setting := range settings {
		targets[setting.Key], targets["solver."+setting.Key] = "solver."+setting.Key, "solver."+setting.Key
	}
	for name := range base.Parameters {
		targets[name], targets["parameters."+name] = "parameters."+name, "parameters."+name
	}
	target := targets[settingKey(key)]
	if target == "" {
		if table, _, dotted := strings.Cut(key, "."); !dotted || table == "solver" || table == "parameters" {
			return "", core.Invalid("--vary "+key, "is neither a parameter of %s nor a setting; %s",
				s.path, suggest.Hint(key, slices.Sorted(maps.Keys(targets))))
		}
		target = key
	}
	name, isSetting := strings.CutPrefix(target, "solver.")
	if isSetting && s.options.Settings[name] != "" || s.overridden(target, targets) {
		return "", core.Invalid("--vary "+key, "is also fixed by a flag; give one of the two")
	}
	return target, nil
}

// inputs returns what a run gives to [pde.Load] and [pde.Solve].
func (s *sweeper) inputs(run *sweep.Run) (overrides []string, options pde.Options) {
	overrides, options = slices.Clone(s.overrides), s.options
	options.Settings = maps.Clone(options.Settings)
	for k, axis := range s.study.Axes {
		if key, ok := strings.CutPrefix(axis.Target, "solver."); ok {
			options.Settings[key] = run.Values[k]
		} else {
			overrides = append(overrides, axis.Target+"="+run.Values[k])
		}
	}
	return overrides, options
}

// identify gives each run its ID, or the outcome that says why it cannot start. If none can, that is an error.
func (s *sweeper) identify() error {
	var first error
	startable := false
	byOverrides := sweep.GroupBy(s.study.Runs, func(run *sweep.Run) string {
		overrides, _ := s.inputs(run)
		return fmt.Sprintf("%q", overrides)
	})
	for _, runs := range byOverrides {
		overrides, _ := s.inputs(runs[0])
		problem, loadErr := pde.Load(s.path, overrides...)
		for _, run := range runs {
			err := loadErr
			if err == nil {
				err = s.identifyRun(run, problem)
			}
			startable = startable || err == nil
			if err != nil {
				run.Outcome, first = s.failure(err), cmp.Or(first, err)
			}
		}
		if loadErr == nil {
			if err := problem.Close(); err != nil {
				return err
			}
		}
	}
	if !startable {
		return fmt.Errorf("no run can start: %w", s.explain(first))
	}
	return nil
}

func (s *sweeper) identifyRun(run *sweep.Run, problem *pde.Problem) (err error) {
	s.readNumbers(run, problem)
	_, options := s.inputs(run)
	run.Problem = problem.Fingerprint
	run.ID, err = pde.Identify(problem, options)
	return err
}
