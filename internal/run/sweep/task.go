package sweep

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/core"
)

// Task is one of the processes that share a sweep.
type Task struct {
	Rank, Count int    // 0 ≤ Rank < Count
	Source      string // what says so
}

// maxTasks keeps products of counts far from overflow.
const maxTasks = 1 << 22

// launchers are tried in order, as the tasks of mpirun inside a Slurm job inherit the variables of its daemons.
// SLURM_NTASKS is not among them: a batch script has it too, although only one process runs.
var launchers = []struct{ name, rank, count string }{
	{"Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
	{"PMI", "PMI_RANK", "PMI_SIZE"},
	{"srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
}

// ParseTask reads I/N, in which I counts from 1.
func ParseTask(text string) (Task, error) {
	first, second, _ := strings.Cut(text, "/")
	i, errI := strconv.Atoi(first)
	n, errN := strconv.Atoi(second)
	if errI != nil || errN != nil || i < 1 || i > n || n > maxTasks {
		return Task{}, core.Invalid("--task", "must be I/N with 1 ≤ I ≤ N ≤ %d, as in 2/8, not %.80q", maxTasks, text)
	}
	return Task{i - 1, n, "--task"}, nil
}

// FindTask reads a process's place from its environment. Each element of a Slurm array may launch several tasks.
func FindTask(getenv func(string) string) (Task, error) {
	env := environment{get: getenv}
	inner, outer := env.launched(), env.arrayElement()
	if outer.Count > 1 && inner.Count > 1 {
		outer.Source += " and " + inner.Source
	} else if inner.Count > 1 {
		outer.Source = inner.Source
	}
	return Task{outer.Rank*inner.Count + inner.Rank, outer.Count * inner.Count, outer.Source}, env.err
}

// environment reads variables, and keeps the first fault.
type environment struct {
	get func(string) string
	err error
}

// integer returns a variable that must lie in [least, most], or least if it does not.
func (e *environment) integer(name string, least, most int) int {
	n, err := strconv.Atoi(e.get(name))
	if err == nil && least <= n && n <= most {
		return n
	}
	if e.err == nil {
		e.err = core.Invalid(name, "is %.40q, not a whole number from %d to %d; --task I/N overrides it", e.get(name), least, most)
	}
	return least
}

func (e *environment) launched() Task {
	for _, l := range launchers {
		// The shell of srun --pty is alone, whatever the size of its step.
		if e.get(l.count) == "" || l.name == "srun" && e.get("SLURM_PTY_PORT") != "" {
			continue
		}
		count := e.integer(l.count, 1, maxTasks)
		return Task{e.integer(l.rank, 0, count-1), count, l.name}
	}
	return Task{Count: 1}
}

func (e *environment) arrayElement() Task {
	const prefix = "SLURM_ARRAY_TASK_"
	if e.get(prefix+"ID") == "" {
		return Task{Count: 1}
	}
	first := e.integer(prefix+"MIN", 0, maxTasks)
	last := e.integer(prefix+"MAX", first, maxTasks)
	index, step := e.integer(prefix+"ID", first, last), 1
	if e.get(prefix+"STEP") != "" {
		step = e.integer(prefix+"STEP", 1, maxTasks)
	}
	count := (last-first)/step + 1
	gaps := e.get(prefix+"COUNT") != "" && e.integer(prefix+"COUNT", 1, maxTasks) != count
	if e.err == nil && (gaps || (index-first)%step != 0) {
		e.err = core.Invalid("", "the indices of the Slurm array are not evenly spaced, so a task cannot know its share; "+
			"use a range such as --array=1-8, or give --task I/N")
	}
	return Task{(index - first) / step, count, "a Slurm array"}
}

// Share returns a task's runs, grouped by problem. It does not depend on what has finished, so tasks need no locks.
//
// Runs are dealt in turn, unless byProblem is set: then a problem goes whole to one task, which computes its
// reference once. Only tasks that would otherwise be idle join in another's problem.
func (s *Study) Share(task Task, byProblem bool) [][]*Run {
	runnable := slices.DeleteFunc(slices.Clone(s.Runs), func(run *Run) bool { return run.ID == "" })
	problems := GroupBy(runnable, func(run *Run) string { return run.Problem })
	var share [][]*Run
	dealt := 0
	for p, runs := range problems {
		var mine []*Run
		for i, run := range runs {
			owner := dealt % task.Count
			if byProblem {
				// Its team is the tasks p, p + P, p + 2P… for P problems.
				team := max(1, (task.Count-p+len(problems)-1)/len(problems))
				owner = (p + i%team*len(problems)) % task.Count
			}
			dealt++
			if owner == task.Rank {
				mine = append(mine, run)
			}
		}
		if mine != nil {
			share = append(share, mine)
		}
	}
	return share
}
