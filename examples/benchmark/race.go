package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/reference"
)

//go:embed boomeramg.py
var boomerAMG string

// contest is one problem, solved by every method on one thread.
type contest struct {
	example, eps string
	dim          int
	truth        string   // the flags of a solve that is far better than any in the table
	ours         []string // flags
	grids        []int    // of the finite differences, each a multiple of the first
}

var (
	race2D = contest{"ex6", "0.01", 2, "--tol 1e-7", []string{"--tol 1e-3", "--tol 1e-4", "--grad-tol 1.1e-3", "--method adam --set solver.epochs=40"}, []int{1024, 2048, 4096}}
	race3D = contest{"ex8", "0.1", 3, "--tol 3e-6", []string{"--tol 1e-3", "--tol 1e-4", "--method adam --set solver.epochs=40"}, []int{64, 128}}
)

const racePoints = 4000

func (c contest) points() core.Points { return randomPoints(c.dim, racePoints, c.grids[0]) }

func (b bench) race(c contest) func() (string, error) {
	return func() (string, error) {
		_, truth, err := b.solveAt(c, c.truth)
		if err != nil {
			return "", err
		}
		t := timing.NewTable("solver", "", "seconds", "MB", "err_u", "err_grad")
		add := func(solver, how string, p timing.Process, found core.Jet) {
			e := errorsOf(found, truth)
			t.Row(solver, how, timing.TwoDigits(p.Seconds), megabytes(p), timing.Error(e.U), timing.Error(e.Grad))
		}
		for _, flags := range c.ours {
			p, found, err := b.solveAt(c, flags+" --threads 1")
			if err != nil {
				return "", err
			}
			add("pde", "`"+flags+"`", p, found)
		}
		p, found, err := printedJet(timing.Self(b.ctx, volumesCommand, c.example))
		if err != nil {
			return "", err
		}
		add("our finite volumes", "as `--check` runs them", p, found)
		points, err := b.writePoints(c.points())
		if err != nil {
			return "", err
		}
		for _, cells := range c.grids {
			p, found, err := printedJet(timing.Run(b.ctx, "/usr/bin/python3", "-c", boomerAMG, c.example, c.eps, strconv.Itoa(cells), points))
			if err != nil {
				fmt.Fprintln(os.Stderr, "BoomerAMG:", err)
				t.Row("BoomerAMG", "not run: it needs python3-petsc4py and python3-scipy", "", "", "", "")
				break
			}
			add("BoomerAMG", fmt.Sprint(cells, " cells an axis"), p, found)
		}
		return t.String(), b.ctx.Err()
	}
}

func (b bench) solveAt(c contest, flags string) (timing.Process, core.Jet, error) {
	p, _, err := b.solve(c.example + " --set eps=" + c.eps + " " + flags)
	if err != nil {
		return p, nil, err
	}
	solution, err := pde.Open(b.model())
	if err != nil {
		return p, nil, err
	}
	return p, solution.At(0, c.points()), nil
}

// printedJet reads the values and gradients that a process wrote as JSON.
func printedJet(p timing.Process, err error) (_ timing.Process, jet core.Jet, _ error) {
	if p, err = succeeded(p, err); err == nil {
		err = json.Unmarshal([]byte(p.Stdout), &jet)
	}
	return p, jet, err
}

func errorsOf(found, truth core.Jet) core.Accuracy {
	var miss, size float64
	for d := 1; d < len(truth); d++ {
		miss, size = math.Hypot(miss, floats.Distance(found[d], truth[d], 2)), math.Hypot(size, floats.Norm(truth[d], 2))
	}
	return core.Accuracy{U: floats.Distance(found[0], truth[0], 2) / (stat.PopStdDev(truth[0], nil) * math.Sqrt(racePoints)), Grad: miss / size}
}

// volumesCommand makes a child process run the reference solver alone, on one thread.
const volumesCommand = "volumes"

func solveByVolumes(ctx context.Context, args []string) error {
	runtime.GOMAXPROCS(1)
	c := map[string]contest{race2D.example: race2D, race3D.example: race3D}[args[0]]
	problem, err := pde.Load(filepath.Join("examples", c.example+".toml"), "eps="+c.eps)
	if err != nil {
		return err
	}
	solution, err := reference.Solve(ctx, &problem.Problem, reference.Options{})
	if err != nil {
		return err
	}
	jet, err := solution.At(c.points())
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(jet)
}
