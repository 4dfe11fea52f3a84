package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/modelfile"
)

// ErrCheckpointed is wrapped by the error of an interrupted run that can be resumed.
var ErrCheckpointed = errors.New("a checkpoint is saved")

const (
	defaultInterval = 30 * time.Second
	secondsKey      = "seconds" // in a checkpoint's state: the wall time so far
	problemKey      = "problem" // in its identity: the problem's fingerprint
)

// checkpointer keeps the checkpoint of one run.
type checkpointer struct {
	dir            string
	began          time.Time
	resumed        map[string]string // the identity of the checkpoint that the run goes on from
	earlierSeconds float64
	saved          bool  // the file on the disk is of this run
	failure        error // of the last attempt to save
}

// newCheckpointer tries the folder, and puts into the job the checkpoint that it is to resume.
func newCheckpointer(options Options, job *core.Job) (*checkpointer, error) {
	c := &checkpointer{dir: options.Dir, began: time.Now()}
	if c.dir == "" {
		if options.Resume {
			return nil, core.Invalid("", "to resume, give the folder of the checkpoint")
		}
		return c, nil
	}
	if err := CheckFolder(c.dir, ModelFile, ReportFile, HistoryFile, SnapshotFile, CheckpointFile); err != nil {
		return nil, err
	}
	job.Interval = cmp.Or(options.Interval, defaultInterval)
	if !options.Resume {
		return c, nil
	}
	if _, err := os.Stat(c.path()); errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	stored, err := modelfile.ReadCheckpoint(c.path())
	if err != nil {
		return nil, err
	}
	seconds := stored.State[secondsKey]
	if len(seconds) == 1 && seconds[0] >= 0 && seconds[0] < 1e12 {
		c.earlierSeconds = seconds[0]
	}
	if threads, err := strconv.Atoi(stored.Identity["solver.threads"]); err == nil && job.Threads == 0 {
		job.Threads = min(threads, maxThreads) // the order of sums depends on it, whatever the machine
	}
	c.resumed, c.saved, job.Resume = stored.Identity, true, stored.State
	return c, nil
}

func (c *checkpointer) path() string { return filepath.Join(c.dir, CheckpointFile) }

// own returns the file of this run's checkpoint, or "" if it has none.
func (c *checkpointer) own() string {
	if !c.saved {
		return ""
	}
	return c.path()
}

// attach refuses the checkpoint of another run, and has this run save its own.
func (c *checkpointer) attach(run *core.Run, p *plan) error {
	if c.dir == "" {
		return nil
	}
	identity, err := p.identity(run)
	if err != nil {
		return p.problem.Locate(err)
	}
	if run.Resume != nil && !maps.Equal(c.resumed, identity) {
		return core.Invalid(c.path(), "is of another run: %s; restore that, or start afresh without --resume", differences(c.resumed, identity))
	}
	run.Checkpoint = func(state core.State) error {
		state[secondsKey] = []float64{c.earlierSeconds + time.Since(c.began).Seconds()}
		stored := modelfile.Checkpoint{Identity: identity, State: state}
		c.failure = atomicfile.Write(c.dir, atomicfile.File{Name: CheckpointFile, Write: stored.Write})
		c.saved = c.saved || c.failure == nil
		return c.failure
	}
	return nil
}

// explain adds to the error of an interrupted run what became of its checkpoint.
func (c *checkpointer) explain(ctx context.Context, err error) error {
	switch {
	case c.failure != nil:
		return c.failure
	case c.saved && ctx.Err() != nil && errors.Is(err, ctx.Err()):
		return fmt.Errorf("%w; %w", err, ErrCheckpointed)
	}
	return err
}

// differences names what two identities disagree on.
func differences(was, now map[string]string) string {
	const most = 6
	all := maps.Clone(was)
	maps.Copy(all, now)
	var list []string
	explained := false
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if key != problemKey && was[key] != now[key] {
			list = append(list, fmt.Sprintf("%s was %s and is now %s", key, cmp.Or(was[key], "unset"), cmp.Or(now[key], "unset")))
			explained = explained || strings.HasPrefix(key, "parameters.")
		}
	}
	if was[problemKey] != now[problemKey] && !explained {
		list = slices.Insert(list, 0, "the domain, equation, boundary or fields have changed")
	}
	if len(list) > most {
		list = append(list[:most], fmt.Sprintf("and %d more", len(list)-most))
	}
	return strings.Join(list, ", ")
}
