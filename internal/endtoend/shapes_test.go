package endtoend_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pde/pde"
)

func TestRobinConditionOnACurveTakesAnyAlpha(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	const tol = 1e-6
	for _, alpha := range []float64{1e5, 1e12, 1e20} {
		resistance := fmt.Sprintf("(log(3) + 0.04/(%g*0.09))", alpha)
		r := byElements(t, pde.Options{Settings: keys{"tol": fmt.Sprint(tol)}}, "pipe",
			fmt.Sprintf("boundary.skin.robin.alpha=%g", alpha), fmt.Sprintf("boundary.skin.robin.value=%g", 10*alpha),
			"exact.u=80 - 70*log(hypot(x, y)/0.03)/"+resistance).Report
		want := 2 * math.Pi * 70 / (math.Log(3)/0.04 + 1/(alpha*0.09))
		if !r.Converged || !(r.Error.U <= tol) || !(math.Abs(r.Outflow["skin"]-want) <= tol*want) {
			t.Errorf("at α = %g the errors are %+v, and the outflow is %v for %v; %s", alpha, r.Error, r.Outflow["skin"], want, r.Shortfall)
		}
	}
}

func TestDirichletDataMayJumpWithinACurvedPart(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	const tol = 1e-3
	r := byElements(t, pde.Options{Settings: keys{"tol": fmt.Sprint(tol)}}, "pipe",
		"domain.inside=hypot(x, y) < 0.09", "boundary.bore.where=x < 0", "boundary.skin.where=x >= 0",
		"boundary.bore.dirichlet=y > 0.3*x", "boundary.skin.dirichlet=y > 0.3*x",
		"exact.u=0.5 + atan2(0.18*(y - 0.3*x)/sqrt(1.09), 0.09^2 - x^2 - y^2)/pi").Report
	if !r.Converged || !(r.Error.U <= tol) || r.Bound != nil && r.Bound.Energy != nil {
		t.Errorf("the errors are %+v, and the bound of an infinite energy is %+v; %s", r.Error, r.Bound, r.Shortfall)
	}
}

func TestAPointSourceIsNamedWhereItSpoilsTheGradient(t *testing.T) {
	r := byElements(t, pde.Options{Settings: keys{"grad_tol": "1e-3"}}, "well").Report
	if r.Converged || !strings.Contains(r.Shortfall, "point source") {
		t.Errorf("the shortfall is %q", r.Shortfall)
	}
}

func TestAThinWallIsNamedWhereItSpoilsTheSolve(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	r := byElements(t, pde.Options{}, "l_shape", "domain.inside=0.8 < hypot(x, y) < 0.80001", "equation.f=1", "boundary.all.dirichlet=0").Report
	if r.Converged || !strings.Contains(r.Shortfall, "wall too thin") {
		t.Errorf("the shortfall is %q", r.Shortfall)
	}
}

func TestAThinWallThatBendsIsRightOrFallsShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	const across, tol = "(0.8*y - 0.6*x - 0.01)", 3e-6
	u := across + "*(0.001 - " + across + ")"
	r := byElements(t, pde.Options{}, "l_shape", "domain.inside=0 < "+across+" < 0.001", "equation.f=2", "boundary.all.dirichlet="+u, "exact.u="+u, "solver.tol=3e-6").Report
	if r.Converged && r.Error.U > tol || r.Estimate.U < r.Error.U {
		t.Errorf("the error is %g and the estimate %g; converged: %v", r.Error.U, r.Estimate.U, r.Converged)
	}
}

func TestPiecesShrinkWhereTheObliqueCutOfAnAngleMeetsTheBoundary(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	const angle = "atan2(y - 0.01 - 0.3*x, x)"
	r := byElements(t, pde.Options{}, "pipe", "domain.inside=hypot(x, y) < 0.09", "boundary.bore.where=x < 0", "boundary.skin.where=x >= 0",
		"boundary.bore.dirichlet="+angle, "boundary.skin.dirichlet="+angle).Report
	if !r.Converged || r.Degree > 9 { // without a corner there, only the degree can rise
		t.Errorf("it took the degree %d; %s", r.Degree, r.Shortfall)
	}
}

func TestABoxFarFromTheOriginHasTheSameOutflows(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	const text = "[parameters]\no = 0\n[domain]\nx = ['o', 'o + 10']\ny = ['o', 'o + 10']\n[equation]\na = 1\nf = 1\n[boundary]\nall = { dirichlet = 0 }\n"
	path := filepath.Join(t.TempDir(), "far.toml")
	mustSucceed(t, os.WriteFile(path, []byte(text), 0o600))
	for _, a := range []string{"x > o and y > o ? 1 : 1000", "hypot(x - o - 5, y - o - 5) < 3 ? 10 + x - o : 1"} {
		var outflows []float64
		for _, origin := range []string{"0", "5e6"} {
			problem, err := pde.Load(path, "equation.a="+a, "o="+origin, "solver.method=elements", "solver.tol=1e-4")
			mustSucceed(t, err)
			outflows = append(outflows, mustSolve(t, problem, pde.Options{}).Report.Outflow["xmin"])
		}
		if !(math.Abs(outflows[0]-outflows[1]) < 1e-6) {
			t.Errorf("with a = %s the outflows are %v", a, outflows)
		}
	}
}
