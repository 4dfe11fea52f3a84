package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/stack"
	"github.com/pde/pde/internal/problemfile"
	"github.com/pde/pde/internal/run/effective"
	"github.com/pde/pde/internal/run/sweep"
	"github.com/pde/pde/internal/support/suggest"
)

// The targets of a sweep of pde effective that are no keys of a problem file begin so.
const flagTarget, phaseTarget = "--", "phase."

// The flags of sweep that only one kind of run reads.
var (
	solveOnlyFlags     = []string{"method", "basis", "formulation", "sparsifier", "device", "grad-tol", "start", "seed", "check", "checkpoint-every"}
	effectiveOnlyFlags = []string{"sides", "axis", "phase", "voxel", "cell-centred", "blocks"}
)

// effectiveSweep is what a sweep has if its runs are those of pde effective.
type effectiveSweep struct {
	wanted bool
	flags  effectiveFlags
	image  string // the digest of FILE, if that is an image
	warned bool   // of what is odd about the medium's files, which is said once
}

// checkKind refuses the flags of the other kind of run.
func (e *effectiveSweep) checkKind(command *cobra.Command) error {
	foreign, cause := effectiveOnlyFlags, "is for a sweep of effective conductivities: add --effective"
	if e.wanted {
		foreign, cause = solveOnlyFlags, "is for solves, and --effective does not read it"
	}
	if i := slices.IndexFunc(foreign, command.Flags().Changed); i >= 0 {
		return core.Invalid("--"+foreign[i], "%s", cause)
	}
	return nil
}

// planEffective is plan for runs of pde effective.
func (s *sweeper) planEffective(command *cobra.Command) (err error) {
	e := &s.effective
	e.flags = e.flags.read(command.Flags())
	e.flags.texts["threads"] = cmp.Or(e.flags.texts["threads"], "1")
	if _, err := e.flags.parse(); err != nil {
		return err
	}
	targets, err := s.effectiveTargets()
	if err != nil {
		return err
	}
	if err := s.layOut(effective.NameOf(s.path), func(key string) (string, error) { return s.effectiveTarget(key, targets) }); err != nil {
		return err
	}
	s.study.Effective = true
	var refusals []error
	for _, run := range s.study.Runs {
		err := s.withMedium(run, func(_ pde.Medium, _ pde.EffectiveOptions, id string) error {
			run.ID, run.Problem = id, id
			return nil
		})
		if err != nil {
			run.Outcome, refusals = s.failure(err), append(refusals, err)
		}
	}
	if len(refusals) == len(s.study.Runs) {
		return fmt.Errorf("no run can start: %w", refusals[0])
	}
	return nil
}

// effectiveTargets returns what the short keys of --vary stand for. As with --set, a parameter comes first.
func (s *sweeper) effectiveTargets() (targets map[string]string, err error) {
	targets = map[string]string{"tol": flagTarget + "tol", "sides": flagTarget + "sides"}
	if stack.Recognise(s.path) {
		s.effective.image, err = effective.DigestImage(s.path)
		return targets, err
	}
	base, err := problemfile.Load(s.path, s.overrides...)
	if err != nil {
		return nil, err
	}
	var seeds []string
	for field, record := range base.PluginRecords() {
		if _, seeded := record.Parameters["seed"]; seeded {
			seeds = append(seeds, "fields."+field+".seed")
		}
	}
	if len(seeds) == 1 {
		targets["seed"] = seeds[0]
	}
	for name := range base.Parameters {
		targets[name], targets["parameters."+name] = "parameters."+name, "parameters."+name
	}
	return targets, base.Close()
}

func (s *sweeper) effectiveTarget(key string, targets map[string]string) (string, error) {
	place, target, isImage := "--vary "+key, cmp.Or(targets[key], key), s.effective.image != ""
	table, _, dotted := strings.Cut(key, ".")
	switch {
	case targets[key] != "":
	case isImage && !strings.HasPrefix(key, phaseTarget):
		return "", core.Invalid(place, "of an image a sweep varies tol, sides, or a phase's conductivity, as in phase.255=1,10")
	case !isImage && (!dotted || !slices.Contains([]string{"domain", "fields", "equation"}, table)):
		return "", core.Invalid(place, "is neither a parameter of %s nor a key of its [domain], [fields] or [equation]; %s",
			s.path, suggest.Hint(key, slices.Sorted(maps.Keys(targets))))
	}
	flag, isFlag := strings.CutPrefix(target, flagTarget)
	if isFlag && s.effective.flags.texts[flag] != "" || s.overridden(target, targets) {
		return "", core.Invalid(place, "is also fixed by a flag; give one of the two")
	}
	return target, nil
}

// withMedium opens a run's medium, and passes it on with the options and a digest of all that decides the report.
func (s *sweeper) withMedium(run *sweep.Run, use func(medium pde.Medium, options pde.EffectiveOptions, id string) error) error {
	flags, overrides := s.effective.flags, slices.Clone(s.overrides)
	flags.texts, flags.phases = maps.Clone(flags.texts), slices.Clone(flags.phases)
	for k, axis := range s.study.Axes {
		if flag, ok := strings.CutPrefix(axis.Target, flagTarget); ok {
			flags.texts[flag] = run.Values[k]
		} else if labels, ok := strings.CutPrefix(axis.Target, phaseTarget); ok {
			flags.phases = append(flags.phases, labels+"="+run.Values[k])
		} else {
			overrides = append(overrides, axis.Target+"="+run.Values[k])
		}
	}
	request, err := flags.parse()
	if err != nil {
		return err
	}
	medium, err := request.open(s.path, overrides)
	if err != nil {
		return err
	}
	fingerprint := s.effective.image
	if problem, ok := medium.(*pde.Problem); ok {
		fingerprint = problem.Fingerprint
		s.readNumbers(run, problem)
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "effective %q %v %q", fingerprint, request, pde.Version))
	return errors.Join(use(medium, request.options, fmt.Sprintf("%x", digest[:8])), closeMedium(medium))
}

// encloseRun is solveRun for a run of pde effective.
func (s *sweeper) encloseRun(ctx context.Context, command *cobra.Command, run *sweep.Run, memory int64) error {
	err := s.withMedium(run, func(medium pde.Medium, options pde.EffectiveOptions, id string) error {
		if id != run.ID {
			return core.Invalid(s.path, "or a file that it uses has changed during the sweep; start it again")
		}
		defer holdThreads(options.Threads)()
		progress := showStages(ctx, command.ErrOrStderr(), s.study.Label(run)+": ")
		options.Memory, options.Observe = memory, progress.observe
		result, err := pde.Effective(ctx, medium, options)
		progress.close()
		switch {
		case err == nil:
			s.warnOfMedium(command, medium, result)
			return s.recordEffective(run, result)
		case ctx.Err() != nil:
			return err
		}
		return s.study.Record(run, s.failure(err))
	})
	if err == nil {
		command.PrintErrln(strings.TrimSuffix(fmt.Sprintf("%s: %s: %s", s.study.Label(run), run.Outcome.Status, run.Outcome.Message), ": "))
	}
	return err
}

func (s *sweeper) warnOfMedium(command *cobra.Command, medium pde.Medium, result *pde.EffectiveResult) {
	if s.effective.warned {
		return
	}
	s.effective.warned = true
	if problem, ok := medium.(*pde.Problem); ok {
		warnOfFiles(command, problem)
	}
	warn(command, s.path, result.Report.Medium.Warning)
}

func (s *sweeper) recordEffective(run *sweep.Run, result *pde.EffectiveResult) (err error) {
	outcome := sweep.Outcome{Status: sweep.Done}
	if !result.Report.Converged {
		outcome = sweep.Outcome{Status: sweep.Short, Message: result.Report.Shortfall}
	}
	if outcome.Figures, err = s.saveRun(run, result.Save, result.Report.WriteJSON); err != nil {
		return err
	}
	maps.DeleteFunc(outcome.Figures, func(key, _ string) bool { return strings.HasPrefix(key, "medium.") })
	return s.study.Record(run, outcome)
}
