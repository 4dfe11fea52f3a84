package core_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cpu"
	"github.com/pde/pde/formulations"
	"github.com/pde/pde/sparsifiers"
)

// scripted is an optimizer, and its search, that reports a list of losses.
type scripted struct {
	Count  int `setting:"count" range:"[1,10]"`
	losses []float64
	stall  int // the step that waits for its context to end
	step   int
	closed bool
}

func (*scripted) Name() string { return "scripted" }

func (s *scripted) Start(_ context.Context, run *core.Run) (core.Search, error) {
	if run.Resume != nil {
		s.step = int(run.Resume["scripted"][0])
	}
	return s, nil
}

func (s *scripted) Step(ctx context.Context) (core.Progress, error) {
	if s.step+1 == s.stall {
		<-ctx.Done()
		return core.Progress{}, ctx.Err()
	}
	s.step++
	return core.Progress{Unit: "move", Step: s.step, Loss: s.losses[s.step-1], Done: s.step == len(s.losses)}, nil
}

func (*scripted) Networks() ([]core.Network, error) {
	return []core.Network{core.NewNetwork(1, 0), core.NewNetwork(1, 0)}, nil
}

func (s *scripted) Close() error { s.closed = true; return nil }

func (s *scripted) Save(state core.State) error {
	state["scripted"] = []float64{float64(s.step)}
	return nil
}

func rodJob(optimizer core.Optimizer) core.Job {
	return core.Job{
		Problem: rod(), Basis: basis.Gaussian{}, Formulation: &formulations.Mixed{},
		Optimizer: optimizer, Sparsifier: sparsifiers.None{}, Device: cpu.Device{}, Interval: time.Hour,
	}
}

func prepared(t *testing.T, job core.Job) *core.Run {
	t.Helper()
	run, err := core.Prepare(t.Context(), job)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { run.Close() })
	return run
}

func TestPrepareRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*core.Job){
		"no problem":                 func(j *core.Job) { j.Problem = nil },
		"needs a basis":              func(j *core.Job) { j.Device = nil },
		"solver.count: must lie in":  func(j *core.Job) { j.Optimizer = &scripted{Count: 11} },
		"cannot work to a tolerance": func(j *core.Job) { j.Tolerance.U = 1e-3 },
		"solver.scale":               func(j *core.Job) { j.Scale = -1 },
	} {
		job := rodJob(&scripted{})
		spoil(&job)
		_, err := core.Prepare(t.Context(), job)
		wantRefusal(t, err, want)
	}
}

func TestDriveCheckpointsAndResumes(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	losses := []float64{4, 3, 2, 1}
	search := &scripted{losses: losses, stall: 3}
	job, next := rodJob(search), rodJob(&scripted{losses: losses})
	job.Observe = func(core.Record) { cancel() }
	job.Checkpoint = func(state core.State) error { next.Resume = state; return nil }
	if _, err := core.Drive(ctx, prepared(t, job)); !errors.Is(err, context.Canceled) || !search.closed {
		t.Fatalf("the interrupted run gave %v; closed: %v", err, search.closed)
	}
	observed := 0
	next.Observe = func(core.Record) { observed++ }
	outcome, err := core.Drive(t.Context(), prepared(t, next))
	if err != nil {
		t.Fatal(err)
	}
	if h := outcome.History; observed != 2 || len(h) != 4 || h[1].Loss != 3 || h[3].Loss != 1 || outcome.Shortfall != "" {
		t.Errorf("after %d steps the history is %+v", observed, h)
	}
	if u := outcome.Solution.At(0, core.Points{{1}})[0][0]; math.Abs(u-6) > 1e-12 {
		t.Errorf("an empty network stands for %g, not the mean boundary value", u)
	}
}

func TestDriveKeepsTheModelWhenTimeIsUp(t *testing.T) {
	job := rodJob(&scripted{losses: []float64{2, 1}, stall: 2})
	job.MaxTime = time.Millisecond
	outcome, err := core.Drive(t.Context(), prepared(t, job))
	if err != nil || outcome.Solution == nil || !strings.Contains(outcome.Shortfall, "time limit") {
		t.Errorf("got %+v, %v", outcome, err)
	}
}

func TestDriveReportsFailures(t *testing.T) {
	search := &scripted{losses: []float64{1, math.NaN(), 1}}
	if _, err := core.Drive(t.Context(), prepared(t, rodJob(search))); err == nil || !strings.Contains(err.Error(), "NaN at move 2") || !search.closed {
		t.Errorf("a NaN gave %v; closed: %v", err, search.closed)
	}
	job, full := rodJob(&scripted{losses: []float64{2, 1}}), errors.New("the disk is full")
	job.Interval, job.Checkpoint = 0, func(core.State) error { return full }
	if _, err := core.Drive(t.Context(), prepared(t, job)); !errors.Is(err, full) {
		t.Errorf("a failed checkpoint gave %v", err)
	}
}

func TestStartNetworks(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	model := func() *core.Solution {
		return &core.Solution{
			Domain: rod().Domain, Basis: basis.Gaussian{}, Names: []string{"u", "p_x"},
			Networks: []core.Network{drawNetwork(random, 1, true), drawNetwork(random, 1, false)},
		}
	}
	run := prepared(t, rodJob(&scripted{}))
	run.Start = model()
	networks, err := run.StartNetworks()
	if err != nil {
		t.Fatal(err)
	}
	again, err := run.Solution(networks)
	if err != nil {
		t.Fatal(err)
	}
	for i, x := 0, (core.Points{{1.7}}); i < 2; i++ {
		if got, want := again.At(i, x)[0][0], run.Start.At(i, x)[0][0]; !(math.Abs(got-want) < 1e-12) || again.Networks[i].Lattice {
			t.Errorf("unknown %d comes back as %g, not %g, or as a lattice", i, got, want)
		}
	}
	for want, spoil := range map[string]func(*core.Solution){
		"the model is 2D":           func(s *core.Solution) { s.Domain = core.UnitBox(2) },
		"x in [0, 1] and":           func(s *core.Solution) { s.Domain = core.UnitBox(1) },
		"use --basis mq":            func(s *core.Solution) { s.Basis = basis.MQ{} },
		"networks for u, q":         func(s *core.Solution) { s.Names[1] = "q" },
		"a network for each name":   func(s *core.Solution) { s.Networks = nil },
		"a parameter is not finite": func(s *core.Solution) { s.Networks[1].Offset = math.NaN() },
	} {
		run.Start = model()
		spoil(run.Start)
		_, err := run.StartNetworks()
		wantRefusal(t, err, want)
	}
}

// For the constants u = 4 and p = 6, each residual is known.
func TestLossOfACorrection(t *testing.T) {
	job := rodJob(&scripted{})
	job.Formulation = &formulations.Mixed{Units: "user", Residual: "gradient", Lambda2: 10}
	loss, err := prepared(t, job).Loss([]core.Points{{{0.2, 0.9}}, {{0}}, {{1}}})
	if err != nil {
		t.Fatal(err)
	}
	u, p := core.NewNetwork(1, 0), core.NewNetwork(1, 0)
	u.Offset, p.Offset = 4, 6
	left, err := loss.Less(t.Context(), job.Basis, []core.Network{u, p})
	if err != nil {
		t.Fatal(err)
	}
	if value, misfit := left.AtZero(); !(math.Hypot(value-(9+10*(1+9)), misfit-(9+1+9)) < 1e-12) {
		t.Errorf("the loss is %g and the misfit %g", value, misfit)
	}
	if value, _ := loss.AtZero(); value != 10*(25+49) {
		t.Errorf("the loss itself became %g", value)
	}
}
