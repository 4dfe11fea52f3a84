package sparsifiers_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
)

type budgetKeys = map[string]string

// solveOnBudget solves −div(a∇u) = f, whose answer is u.
func solveOnBudget(t *testing.T, domain, a, f, u string, changes budgetKeys) (*pde.Result, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "problem.toml")
	text := fmt.Sprintf("[domain]\n%s\n[equation]\na = %q\nf = %q\n[boundary]\nall = { dirichlet = %[4]q }\n[exact]\nu = %[4]q\n", domain, a, f, u)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	problem, err := pde.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	defer problem.Close()
	settings := budgetKeys{"sparsifier": "budget", "effort": "0.3"}
	maps.Copy(settings, changes)
	return pde.Solve(t.Context(), problem, pde.Options{Settings: settings})
}

const (
	unitLine   = "x = [0, 1]"
	unitSquare = unitLine + "\ny = [0, 1]"
	// With f = 0, this coefficient has this solution.
	rippledA, rippledU = "1/(1 + 0.5*cos(60*x))", "x + sin(60*x)/120"
)

func TestBudgetMeetsItsTolerance(t *testing.T) {
	for _, c := range []struct {
		name, domain, a, f, u string
		tol, gradTol          float64
		most                  int
		method                string
	}{
		{"ripples", unitLine, rippledA, "0", rippledU, 1e-3, 0, 20, "lattice"},
		{"tight", unitLine, rippledA, "0", rippledU, 1e-7, 0, 70, "lattice"},
		{"gradient", unitLine, rippledA, "0", rippledU, 1e-2, 1e-3, 40, "lattice"},
		{"jump", unitLine, "x < 0.4 ? 1 : 10", "0", "x < 0.4 ? x : 0.36 + x/10", 3e-3, 0, 12, "lattice"},
		{"units", "x = [100, 400]\ny = [-5, 5]", "1e-13", "1e-13*(1/900 + 1/4)*sin(x/30)*cos(y/2)", "2e7 + sin(x/30)*cos(y/2)", 1e-3, 1e-2, 40, "lattice"},
		{"cube", unitSquare + "\nz = [0, 2]", "1", "0", "x*y + z", 1e-2, 0, 10, "lattice"},
		{"adam", unitLine, rippledA, "0", rippledU, 1e-4, 0, 30, "adam"},
	} {
		t.Run(c.name, func(t *testing.T) {
			settings := budgetKeys{"tol": fmt.Sprint(c.tol), "method": c.method}
			if c.gradTol > 0 {
				settings["grad_tol"] = fmt.Sprint(c.gradTol)
			}
			if c.method == "adam" {
				settings["epochs"], settings["rbfs"] = "5", "50"
			}
			result, err := solveOnBudget(t, c.domain, c.a, c.f, c.u, settings)
			if err != nil {
				t.Fatal(err)
			}
			r := result.Report
			if !r.Converged || r.RBFs > c.most || r.RBFsBefore <= r.RBFs {
				t.Errorf("%d RBFs from %d, want at most %d; shortfall %q", r.RBFs, r.RBFsBefore, c.most, r.Shortfall)
			}
			if r.Error.U > c.tol || c.gradTol > 0 && r.Error.Grad > c.gradTol {
				t.Errorf("the errors are %+v", *r.Error)
			}
			for _, ratio := range []float64{r.Estimate.U / r.Error.U, r.Estimate.Grad / r.Error.Grad} {
				if !(ratio > 0.9 && ratio < 3) {
					t.Errorf("the errors %+v were estimated as %+v", *r.Error, *r.Estimate)
				}
			}
		})
	}
}

func TestBudgetNeedsNoRBFsForAConstant(t *testing.T) {
	for _, value := range []float64{0, 7} {
		result, err := solveOnBudget(t, unitSquare, "2 + sin(9*x)", "0", fmt.Sprint(value), nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := result.Save(t.TempDir()); err != nil {
			t.Error(err)
		}
		if u := result.Solution.Networks[0]; !result.Report.Converged || u.Len() != 0 || math.Abs(u.Offset-value) > 1e-12 {
			t.Errorf("u = %g has %d RBFs and the offset %g", value, u.Len(), u.Offset)
		}
	}
}

func TestBudgetFallsBackOnTheLattice(t *testing.T) {
	for _, settings := range []budgetKeys{{}, {"method": "adam", "epochs": "2"}} {
		settings["tol"], settings["effort"] = "1e-6", "1e-9"
		result, err := solveOnBudget(t, unitLine, rippledA, "0", rippledU, settings)
		if err != nil {
			t.Fatal(err)
		}
		if r := result.Report; !r.Converged || !result.Solution.Networks[0].Lattice || r.Error.U > 1e-6 {
			t.Errorf("%v: %d RBFs, error %g, shortfall %q", settings, r.RBFs, r.Error.U, r.Shortfall)
		}
		if err := result.Save(t.TempDir()); err != nil {
			t.Error(err)
		}
	}
}

func TestBudgetOwnsUpToAShortfall(t *testing.T) {
	for _, settings := range []budgetKeys{{"tol": "1e-17"}, {"max_time": "1ns"}, {"max_time": "1ns", "method": "adam"}} {
		result, err := solveOnBudget(t, unitLine, rippledA, "0", rippledU, settings)
		if err != nil {
			t.Fatal(err)
		}
		if result.Report.Converged {
			t.Errorf("%v: converged with the error %g", settings, result.Report.Error.U)
		}
	}
}

func TestBudgetRefusesOtherBases(t *testing.T) {
	_, err := solveOnBudget(t, unitLine, "1", "0", "x", budgetKeys{"method": "adam", "basis": "imq"})
	if _, ok := errors.AsType[*core.InputError](err); !ok || !strings.Contains(err.Error(), "--basis gaussian") {
		t.Errorf("got %v", err)
	}
}
