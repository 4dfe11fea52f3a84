package sparsifiers_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/sparsifiers"
)

// stillSearch has weights that never move.
type stillSearch struct {
	core.Search
	u          core.Network
	l1, shrink float64
}

func (*stillSearch) Steps() int                          { return 12 }
func (s *stillSearch) Penalise(l1, shrink float64)       { s.l1, s.shrink = l1, shrink }
func (s *stillSearch) Keep(rbfs []int) error             { s.u = s.u.Select(rbfs); return nil }
func (s *stillSearch) Networks() ([]core.Network, error) { return []core.Network{s.u.Clone()}, nil }

func startL1(t *testing.T, l1 sparsifiers.L1, search core.Search) (core.Pruner, error) {
	run := &core.Run{Job: core.Job{Basis: basis.Gaussian{}, Optimizer: unprunable{}}, Survey: &core.Survey{Periods: []float64{1}}}
	return l1.Start(t.Context(), run, search)
}

type unprunable struct{ core.Optimizer }

func (unprunable) Name() string { return "unprunable" }

// follow runs the sparsifier over some losses, and returns the penalty and the count after each epoch.
func follow(t *testing.T, l1 sparsifiers.L1, weights, misfits []float64) (search *stillSearch, penalties []float64, counts []int) {
	t.Helper()
	search = &stillSearch{u: core.NewNetwork(1, len(weights))}
	copy(search.u.Weights, weights)
	pruner, err := startL1(t, l1, search)
	if err != nil {
		t.Fatal(err)
	}
	for i, misfit := range misfits {
		if err := pruner.AfterStep(t.Context(), core.Progress{Step: i + 1, Misfit: misfit, RBFs: search.u.Len()}); err != nil {
			t.Fatal(err)
		}
		penalties, counts = append(penalties, search.l1+search.shrink), append(counts, search.u.Len())
	}
	return search, penalties, counts
}

// The loss levels off at the third check, rises past the threshold for an epoch, and outlasts SparseNiter.
func TestL1FollowsAlgorithm1(t *testing.T) {
	l1 := sparsifiers.L1{Shrinkage: "subgradient", Gate: "absolute", Lambda3: 3, Tol1: 0.1, Tol2: 0.01, CheckEvery: 2, SparseEpochs: 10}
	_, penalties, counts := follow(t, l1, []float64{1, -0.009, -0.02, 0}, []float64{9, 5, 2, 2, 2, 1.95, 2.06, 2.04, 1, 1, 1})
	if want := []float64{0, 0, 0, 0, 0, 3, 0, 3, 3, 0, 0}; !slices.Equal(penalties, want) {
		t.Errorf("the penalties are %v, want %v", penalties, want)
	}
	if want := []int{4, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2}; !slices.Equal(counts, want) {
		t.Errorf("the counts are %v, want %v", counts, want)
	}
}

func TestProximalDescendsToTheStrongest(t *testing.T) {
	weights, falling := []float64{3, -8, 1, 5, 2, 7, -4, 6}, []float64{1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1}
	search, penalties, counts := follow(t, sparsifiers.L1{Keep: 2, SparseEpochs: 9}, weights, falling)
	if !slices.Equal(search.u.Weights, []float64{-8, 7}) || counts[2] != 8 || counts[4] <= 2 || counts[4] >= 8 {
		t.Errorf("the counts are %v, and %v stay", counts, search.u.Weights)
	}
	if penalties[1] != 0 || penalties[2] <= 0 || penalties[8] != 0 {
		t.Errorf("the penalties are %v", penalties)
	}
	search, _, _ = follow(t, sparsifiers.L1{Keep: 20}, weights, falling)
	if search.u.Len() != 8 {
		t.Errorf("with room for all, %d stay", search.u.Len())
	}
}

func TestL1RefusesWhatItCannotDo(t *testing.T) {
	for _, c := range []struct {
		l1     sparsifiers.L1
		search core.Search
		key    string
	}{
		{sparsifiers.L1{}, nil, "solver.sparsifier"},
		{sparsifiers.L1{Keep: 2, Shrinkage: "subgradient"}, &stillSearch{}, "solver.keep"},
		{sparsifiers.L1{Keep: 2, CheckEvery: 50}, &stillSearch{}, "solver.keep"},
	} {
		_, err := startL1(t, c.l1, c.search)
		if input, ok := errors.AsType[*core.InputError](err); !ok || input.Key != c.key {
			t.Errorf("%+v: got %v, want a refusal of %s", c.l1, err, c.key)
		}
	}
}
