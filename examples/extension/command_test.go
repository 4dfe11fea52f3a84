package extension

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pde/pde/cmd/pde/cli"
)

// mypde runs what cmd/mypde runs. The first word is the command, and for solve the second names a problem.
func mypde(t *testing.T, out, line string) (code int, stdout, stderr string) {
	t.Helper()
	args := strings.Fields(line)
	if args[0] == "solve" {
		args[1] = filepath.Join("problems", args[1]+".toml")
		args = append(args, "--out", out, "--json")
	}
	var output, messages strings.Builder
	code = cli.Run(t.Context(), args, strings.NewReader(""), &output, &messages)
	return code, output.String(), messages.String()
}

func TestKnownAnswers(t *testing.T) {
	const insulated = " --set boundary.xmin={neumann=0} --set equation.f=25+(25+pi^2)*cos(pi*x) --set exact.u=1+cos(pi*x)"
	for line, most := range map[string]float64{
		"wendland --set solver.epochs=30":                                1e-2,
		"wendland --set solver.epochs=30 --sparsifier strongest":         1e-2,
		"lbfgs --threads 1":                                              1e-2,
		"lbfgs --set solver.iterations=80 --basis wendland":              1e-1,
		"gravity --tol 1e-7":                                             1e-7,
		"gravity --tol 1e-5 --set equation.a=[[3,0],[0,3]]":              1e-5,
		"gravity --method elements --tol 1e-7":                           1e-7,
		"gravity --method lsq":                                           1e-3,
		"gravity --sparsifier budget --tol 1e-2 --set solver.effort=0.5": 1e-2,
		"reaction --formulation mixed":                                   1e-5,
		"reaction":                                                       1e-5,
		"reaction --set m=30 --set solver.scale=0.02":                    1e-4,
		"reaction --method adam --set solver.epochs=60":                  1e-2,
		"reaction --method lbfgs --set solver.iterations=200":            1e-2,
		"reaction" + insulated:                                           1e-4, // c holds u, so the data need not balance
	} {
		code, stdout, stderr := mypde(t, t.TempDir(), "solve "+line)
		var report struct {
			Error *struct{ U float64 }
			Bound *struct{ Energy float64 }
		}
		if err := json.Unmarshal([]byte(stdout), &report); code != 0 || err != nil || report.Error == nil {
			t.Errorf("%s: exit code %d, %v, %s", line, code, err, stderr)
			continue
		}
		if t.Logf("%s: %.2g", line, report.Error.U); !(report.Error.U < most) {
			t.Errorf("%s: the error is %g, above %g", line, report.Error.U, most)
		}
		if bounded := report.Bound != nil; bounded == (strings.HasPrefix(line, "reaction") && !strings.HasSuffix(line, "mixed")) {
			t.Errorf("%s: the bound is %v, and it holds just for a weak form", line, report.Bound)
		}
	}
}

func TestSettingsComeFromTheFileAndAreListed(t *testing.T) {
	for line, wants := range map[string][]string{
		"list":          {"wendland", "lbfgs", "reaction", "strongest"},
		"list lbfgs":    {"iterations", "store"},
		"list wendland": {"support"},
		"list reaction": {"lambda1"},
		"solve wendland --set solver.epochs=2 --sparsifier strongest": {`"support": 3.5`, `"rbfs": 50`},
		"solve lbfgs --set solver.iterations=2":                       {`"rbfs": 60`, `"store": 30`},
	} {
		_, stdout, stderr := mypde(t, t.TempDir(), line)
		for _, want := range wants {
			if !strings.Contains(stdout, want) {
				t.Errorf("%s: no %s in %s%s", line, want, stdout, stderr)
			}
		}
	}
}

func TestRefusalsSayWhatToDo(t *testing.T) {
	for line, want := range map[string]string{
		"reaction --method lattice":                          "reaction has no form on a lattice; use --method adam",
		"reaction --method elements":                         "reaction offers none; use --method adam",
		"reaction --check":                                   "the reference solver knows only",
		"reaction --sparsifier budget":                       "use --sparsifier l1 or none",
		"reaction --basis wendland --method lattice":         "use --basis gaussian, or --method adam",
		"reaction --sparsifier strongest":                    "use --method adam",
		"reaction --set equation.c=x-0.5":                    "must not be negative",
		"reaction --set m=0 --set boundary.xmin={neumann=0}": "use the formulation mixed",
		"gravity --check":                                    "the reference solver knows only",
		"wendland --sparsifier budget":                       "use --basis gaussian",
		"lbfgs --sparsifier l1":                              "use --sparsifier none",
		"lbfgs --tol 1e-3":                                   "--sparsifier budget",
		"lbfgs --set solver.store=-1":                        "solver.store",
		"lbfgs --set solver.rbfs=1e9":                        "of memory",
	} {
		if code, _, stderr := mypde(t, t.TempDir(), "solve "+line); code != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit code %d and %q; want 2 and %q", line, code, stderr, want)
		}
	}
}

func TestStockCommandNamesWhatItLacks(t *testing.T) {
	dir := t.TempDir()
	stock, points := filepath.Join(dir, "pde.exe"), filepath.Join(dir, "points.csv")
	if output, err := exec.Command("go", "build", "-o", stock, "github.com/pde/pde/cmd/pde").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if err := os.WriteFile(points, []byte("x\n0.5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{"wendland --set solver.epochs=2": `no basis "wendland"`, "reaction": `no formulation "reaction"`} {
		out := t.TempDir()
		mypde(t, out, "solve "+line)
		for _, args := range [][]string{{"eval", out, "--points", points}, {"export", out, filepath.Join(dir, "u.csv")}, {"plot", out}} {
			output, err := exec.Command(stock, args...).CombinedOutput()
			if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 2 || !strings.Contains(string(output), want) {
				t.Errorf("pde %s: %v, %s; want %s", args[0], err, output, want)
			}
			var messages strings.Builder
			if args[0] != "plot" && cli.Run(t.Context(), args, nil, &messages, &messages) != 0 {
				t.Errorf("mypde %s: %s", args[0], &messages)
			}
		}
	}
}
