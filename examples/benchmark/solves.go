package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/internal/format/table"
)

// report is the part of a solve's report that the page shows.
type report struct {
	RBFs     int
	Estimate struct{ U float64 }
	Error    pde.Errors
}

func (b bench) model() string { return filepath.Join(b.dir, "model") }

// solve runs `pde solve` on an example, given with its flags.
func (b bench) solve(command string, more ...string) (p timing.Process, r report, err error) {
	words := strings.Fields(command)
	args := append([]string{"solve", filepath.Join("examples", words[0]+".toml"), "--json", "--out", b.model()}, words[1:]...)
	if p, err = succeeded(timing.Self(b.ctx, append(args, more...)...)); err != nil {
		return p, r, fmt.Errorf("%s: %w", command, err)
	}
	return p, r, json.Unmarshal([]byte(p.Stdout), &r)
}

// solves times the headline commands on all cores.
func (b bench) solves() (string, error) {
	block, err := b.lognormalCells(3, 32, 0)
	if err != nil {
		return "", err
	}
	t := timing.NewTable("`pde solve examples/…`", "seconds", "MB", "RBFs", "estimate.u", "error.u")
	for _, run := range []struct {
		command, note string
		more          []string
	}{
		{command: "ex1 --set eps=0.1"},
		{command: "ex1 --set eps=0.002 --tol 1e-7"},
		{command: "ex1 --set eps=1e-4 --tol 1e-6"},
		{command: "ex4 --set eps=0.002 --tol 1e-5 --method lattice"},
		{command: "ex5 --set eps=0.01 --tol 1e-4"},
		{command: "ex6 --set eps=0.01 --tol 1e-6"},
		{command: "ex7 --tol 1e-4"},
		{command: "ex8 --set eps=0.05 --tol 1e-4"},
		{command: "ex8 --set eps=0.02 --tol 1e-3"},
		{command: "ex8 --set eps=0.01 --tol 1e-3"},
		{command: "ex6 --set eps=0.1 --method adam"},
		{command: "wall --method lattice"},
		{command: "layers --set k=1e6 --tol 1e-4 --method lattice"},
		{command: "tensor"},
		{command: "insulated --tol 1e-6"},
		{command: "disc --set k=100 --method lattice"},
		{command: "spe10_model1 --tol 2e-3 --method lattice", more: []string{"--set", "fields.k.file=" + filepath.Join(b.spe10, model1File)}},
		{command: "layers --tol 5e-3 --method lattice", note: " made a cube of 32³ lognormal cells, contrast about 1000", more: []string{
			"--set", "domain.y=[0,1]", "--set", "domain.z=[0,1]", "--set", "equation.a=rock", "--set", "fields.rock.file=" + block, "--set", "fields.rock.shape=[32,32,32]"}},
		{command: "ex6 --set eps=0.01 --tol 1e-4"},
	} {
		if b.spe10 == "" && strings.HasPrefix(run.command, "spe10") {
			continue
		}
		p, r, err := b.solve(run.command, run.more...)
		if err != nil {
			return "", err
		}
		if run.note != "" {
			r.Error.U = 0 // the file's exact solution is not this problem's
		}
		t.Row("`"+run.command+"`"+run.note, timing.TwoDigits(p.Seconds), megabytes(p), fmt.Sprint(r.RBFs), timing.Error(r.Estimate.U), timing.Error(r.Error.U))
	}
	points, err := b.writePoints(randomPoints(2, 1e6, 1<<52))
	if err != nil {
		return "", err
	}
	p, err := succeeded(timing.Self(b.ctx, "eval", b.model(), "--points", points))
	t.Row("`pde eval` of that model at a million points", timing.TwoDigits(p.Seconds), megabytes(p), "", "", "")
	return t.String(), err
}

// growth solves Example 6 for ε that give about ten times the unknowns each.
func (b bench) growth() (string, error) {
	t := timing.NewTable("ε", "RBFs", "seconds", "MB")
	for _, eps := range []string{"0.05", "0.016", "0.005"} {
		p, r, err := b.solve("ex6 --tol 1e-4 --set eps=" + eps)
		if err != nil {
			return "", err
		}
		t.Row(eps, fmt.Sprint(r.RBFs), timing.TwoDigits(p.Seconds), megabytes(p))
	}
	return t.String(), nil
}

// threads compares one thread with two. They take turns, and the fastest run of each counts.
func (b bench) threads() (string, error) {
	const turns = 5
	t := timing.NewTable("`pde solve examples/…`", "seconds on one thread", "on two", "ratio")
	for _, command := range []string{"ex6 --set eps=0.01 --grad-tol 1.1e-3", "ex8 --set eps=0.05 --tol 1e-4"} {
		fastest := [2]float64{math.Inf(1), math.Inf(1)}
		for turn := range 2 * turns {
			p, _, err := b.solve(command, "--threads", fmt.Sprint(1+turn%2))
			if err != nil {
				return "", err
			}
			fastest[turn%2] = min(fastest[turn%2], p.Seconds)
		}
		t.Row("`"+command+"`", timing.TwoDigits(fastest[0]), timing.TwoDigits(fastest[1]), timing.TwoDigits(fastest[0]/fastest[1]))
	}
	return t.String(), nil
}

// randomPoints draws inner nodes of a grid of so many cells an axis on the unit box.
func randomPoints(dim, n, cells int) core.Points {
	random, points := rand.New(rand.NewPCG(2, 2)), core.NewPoints(dim, n)
	for _, axis := range points {
		for i := range axis {
			axis[i] = float64(1+random.IntN(cells-1)) / float64(cells)
		}
	}
	return points
}

func (b bench) writePoints(points core.Points) (string, error) {
	var text bytes.Buffer
	if err := table.Write(&text, table.AxisNames(len(points)), points); err != nil {
		return "", err
	}
	path := filepath.Join(b.dir, "points.csv")
	return path, os.WriteFile(path, text.Bytes(), 0o600)
}
