package sweep

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestParseAxis(t *testing.T) {
	axis, err := ParseAxis(` equation.a = max(1,x), [1,2] ,"a,(b"`)
	if want := []string{"max(1,x)", "[1,2]", `"a,(b"`}; err != nil || axis.Key != "equation.a" || !slices.Equal(axis.Values, want) {
		t.Errorf("got %q, %v", axis, err)
	}
	for text, want := range map[string]string{"eps": "KEY=", "=1": "KEY=", "e=1,": "2 is empty", "e=.1,1e-1": "twice", "e=(1,2": "partner"} {
		if _, err := ParseAxis(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	many := make([]string, 400)
	if _, err := New("", "", []Axis{{Target: "a", Values: many}, {Target: "b", Values: many}}); err == nil {
		t.Error("160000 runs were accepted")
	}
}

func TestFindLaunch(t *testing.T) {
	for variables, want := range map[string]Launch{
		"": {}, "PMI_RANK=x PMI_SIZE=4": {}, "PMI_RANK=1 MPI_LOCALNRANKS=4": {true, 4},
		"OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_LOCAL_SIZE=3 SLURM_PROCID=1 SLURM_STEP_TASKS_PER_NODE=1": {false, 3},
		"SLURM_PROCID=5 SLURM_STEP_TASKS_PER_NODE=4(x2),3":                                               {true, 4},
	} {
		env := map[string]string{}
		for pair := range strings.FieldsSeq(variables) {
			name, value, _ := strings.Cut(pair, "=")
			env[name] = value
		}
		if got := FindLaunch(func(name string) string { return env[name] }); got != want {
			t.Errorf("%s: got %+v", variables, got)
		}
	}
}

func TestSharesPartitionTheRuns(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s Study
		for _, p := range rapid.SliceOfN(rapid.IntRange(0, 5), 1, 40).Draw(t, "problems") {
			s.Runs = append(s.Runs, &Run{ID: "id", Problem: strconv.Itoa(p)})
		}
		tasks, byProblem := rapid.IntRange(1, 12).Draw(t, "tasks"), rapid.Bool().Draw(t, "by problem")
		owners, references := map[*Run]int{}, 0
		for rank := range tasks {
			share := s.Share(Task{Rank: rank, Count: tasks}, byProblem)
			runs := slices.Concat(share...)
			for _, run := range runs {
				owners[run]++
			}
			references += len(share)
			if !byProblem && len(runs) > (len(s.Runs)+tasks-1)/tasks {
				t.Fatalf("task %d has %d runs", rank, len(runs))
			}
		}
		if slices.ContainsFunc(s.Runs, func(run *Run) bool { return owners[run] != 1 }) {
			t.Fatalf("a run has no owner, or several: %v", owners)
		}
		if problems := len(GroupBy(s.Runs, func(run *Run) string { return run.Problem })); byProblem && references > max(problems, tasks) {
			t.Fatalf("%d references for %d problems", references, problems)
		}
	})
}

func TestSummaryHasMediansAndSlope(t *testing.T) {
	s, err := New("", "", []Axis{{"eps", epsTarget, []string{"0.25", "0.0625", "0.01"}}, {"seed", seedTarget, []string{"1", "2", "9"}}})
	must(t, err)
	for _, run := range s.Runs {
		n := math.Round(run.Numbers[1] * math.Pow(run.Numbers[0], -1.5))
		run.Outcome = Outcome{Status: Done, Figures: map[string]string{"rbfs": fmt.Sprint(n)}}
		if run.Values[0] == "0.01" {
			run.Outcome = Outcome{Status: Short, Message: "no time", Figures: map[string]string{"rbfs": "3"}}
		}
	}
	var text strings.Builder
	must(t, s.WriteSummary(&text))
	for _, want := range []string{"16 [8, 72]", "128 [64, 576]", "3 short", ": 1.500, from 2 values", "eps=0.01 seed=1 and 2 more: short: no time"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("%q is not in\n%s", want, &text)
		}
	}
	if series := s.plot().Panels; len(series) != 1 || !slices.Equal(sizeMeasure.series(s.Runs, 0).Y, []float64{3, 128, 16}) {
		t.Errorf("the plot is %+v", series)
	}
}

func TestOutflowsAndProbesAreShown(t *testing.T) {
	s, err := New("", "", []Axis{{"k", "parameters.k", []string{"1", "2"}}})
	must(t, err)
	for _, run := range s.Runs {
		run.Outcome = Outcome{Status: Done, Figures: map[string]string{
			"probe.A": "0", "outflow.xmin": "-" + run.Values[0], "outflow.ymin": "0", "outflow.xmax": "31", "estimate.outflow.xmax": "inf",
		}}
	}
	var text strings.Builder
	must(t, s.WriteSummary(&text))
	if want := "k probe.A outflow.xmax outflow.xmin 1 0 infinite -1 2 0 infinite -2"; !strings.HasSuffix(strings.Join(strings.Fields(text.String()), " "), want) {
		t.Errorf("the summary is\n%s", &text)
	}
	if panels := s.plot().Panels; len(panels) != 2 || !slices.Equal(s.quantities()[2].series(s.Runs, 0).Y, []float64{-1, -2}) {
		t.Errorf("the plot is %+v", panels)
	}
}

func TestResultsKeepTextAsText(t *testing.T) {
	s, err := New("", t.TempDir(), []Axis{{"rbfs", "solver.rbfs", []string{"=1+1", "-1e-3", "-x", "@a", "a,\"b\"\nc"}}})
	must(t, err)
	for i, run := range s.Runs {
		run.ID = strconv.Itoa(i)
		must(t, s.Record(run, Outcome{Status: Failed, Message: "+cmd", Figures: map[string]string{"rbfs": "0"}}))
	}
	must(t, s.Publish())
	text, err := os.ReadFile(filepath.Join(s.Dir, ResultsFile))
	must(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	must(t, err)
	for i, want := range []string{"solver.rbfs", "'=1+1", "-1e-3", "'-x", "'@a", "a,\"b\"\nc"} {
		if rows[i][0] != want || i > 0 && rows[i][4] != "'+cmd" {
			t.Errorf("row %d is %q", i, rows[i])
		}
	}
	must(t, os.WriteFile(filepath.Join(s.Folder(s.Runs[1]), outcomeFile), []byte(`{"status":"do`), 0o600))
	if must(t, s.Refresh()); s.Count("") != 1 || s.Published() {
		t.Errorf("a damaged outcome left %d runs to do", s.Count(""))
	}
}
