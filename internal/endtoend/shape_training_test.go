package endtoend_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/formulations"
)

// heatedDisc has the outflow 2π − 2 through the east half of its edge, and 2π + 2 through the other.
const heatedDisc = `
[domain]
x = [-1.1, 1.2]
y = [-1.1, 1.1]
inside = "hypot(x, y) < 1"
[equation]
a = 1
f = 4
[boundary]
east = { where = "x > 0", neumann = "n_x - 2" }
all = { dirichlet = "x" }
[exact]
u = "sqrt(1 - x^2 - y^2)^2 + x"
`

// heatedBall makes it a body of revolution, with the outflow 4π through each half.
var heatedBall = []string{
	"domain.x=[0, 1.1]", "domain.axisymmetric=true", "equation.f=6", "boundary.east={where = y > 0, neumann = -2}",
	"boundary.all.dirichlet=0", "exact.u=1 - x^2 - y^2",
}

func solveDisc(t *testing.T, options pde.Options, overrides ...string) (*pde.Result, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "disc.toml")
	if err := os.WriteFile(path, []byte(heatedDisc), 0o600); err != nil {
		t.Fatal(err)
	}
	problem, err := pde.Load(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	defer problem.Close()
	return pde.Solve(t.Context(), problem, options)
}

func TestTrainingOnShapes(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	lsq := map[string]string{"method": "lsq", "rbfs": "120", "flux_rbfs": "120"}
	adam := map[string]string{"method": "adam", "rbfs": "80", "flux_rbfs": "80", "epochs": "60", "batch": "512"}
	ritz := map[string]string{"method": "adam", "formulation": "ritz", "rbfs": "80", "epochs": "20", "batch": "512"}
	for name, c := range map[string]struct {
		settings  map[string]string
		overrides []string
		east      float64
	}{
		"lsq": {lsq, nil, 2*math.Pi - 2}, "adam": {adam, nil, 2*math.Pi - 2}, "ritz": {ritz, nil, 2*math.Pi - 2},
		"lsq on a ball": {lsq, heatedBall, 4 * math.Pi}, "ritz on a ball": {ritz, heatedBall, 4 * math.Pi},
	} {
		result, err := solveDisc(t, pde.Options{Settings: c.settings}, c.overrides...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		r := result.Report
		if r.Error.U > 0.03 || math.Abs(r.Outflow["east"]/c.east-1) > 0.1 || len(r.Outflow) != 2 || r.Bound != nil || result.Solution.Shape == nil {
			t.Errorf("%s: error %.2g, outflows %v, bound %v", name, r.Error.U, r.Outflow, r.Bound)
		}
	}
}

func TestCheckOnAShape(t *testing.T) {
	fitted, err := solveDisc(t, pde.Options{Check: true, Settings: map[string]string{"method": "lsq", "rbfs": "40", "flux_rbfs": "40"}})
	if err != nil {
		t.Fatal(err)
	}
	if r := fitted.Report; r.Reference.Method != "elements" || math.Abs(r.Error.U/r.ExactError.U-1) > 0.05 || math.Abs(r.Reference.Outflow["all"]-2*math.Pi-2) > 1e-3 {
		t.Errorf("against %+v the error is %+v, and truly %+v", r.Reference, r.Error, r.ExactError)
	}
	solved, err := solveDisc(t, pde.Options{Check: true})
	if err != nil || !solved.Report.Converged || !strings.Contains(solved.Report.Unchecked, "no independent reference") {
		t.Errorf("%+v, %v", solved, err)
	}
}

// heir embeds a shipped formulation, and knows nothing of shapes.
type heir struct{ formulations.Mixed }

func (*heir) Name() string { return "heir" }

func TestRefusalsOnShapes(t *testing.T) {
	_, err := solveDisc(t, pde.Options{Formulation: &heir{}})
	if err == nil || !strings.Contains(err.Error(), `"heir" does not take shapes`) {
		t.Errorf("an embedded declaration must not count: %v", err)
	}
	for overrides, want := range map[string]string{
		"solver.method=lattice":                                        "use --method elements",
		"solver.method=lsq;sources.s={at = [0, 0], rate = 1}":          "does not take point sources",
		"solver.method=lsq;boundary.east.where=x > 2":                  "holds nowhere",
		"solver.method=lsq;boundary.all.neumann=0":                     "must balance",
		"solver.method=lsq;domain.inside=hypot(x, y) < 0.05":           "shrink the box",
		"solver.method=lsq;domain.inside=hypot(abs(x) - 0.5, y) < 0.4": "separate body",
	} {
		if _, err := solveDisc(t, pde.Options{}, strings.Split(overrides, ";")...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", overrides, err, want)
		}
	}
}
