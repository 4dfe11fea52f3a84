package problemfile

import (
	"errors"
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/examples"
)

const plateFile = `[parameters]
half = "width/2"
width = 4
[domain]
x = [0, "width"]
y = [-1, 1.5]
[equation]
a = [["1 + x", 0.5], [0.5, "half"]]
f = -1
[boundary]
xmin = { neumann = "y" }
ymax = { robin = { alpha = 8, value = "8*20" } }
all = { dirichlet = 1 }
[exact]
u = "x*y"
[solver]
method = "adam"
epochs = 60
rate = 1e-3
resample = true
`

// loadPlate loads plateFile after replacing a part of it.
func loadPlate(old, replacement string, overrides ...string) (*Problem, error) {
	return Parse("plate.toml", strings.Replace(plateFile, old, replacement, 1), overrides)
}

// probed returns the values of fields at x = 2, y = 3.
func probed(t *testing.T, list ...core.Field) []float64 {
	values := make([]float64, len(list))
	for i, f := range list {
		if err := f.At(core.Points{{2}, {3}}, values[i:i+1]); err != nil {
			t.Fatal(err)
		}
	}
	return values
}

func checkLoaded[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLoadReadsEveryTable(t *testing.T) {
	p, err := loadPlate("", "")
	if err != nil {
		t.Fatal(err)
	}
	checkLoaded(t, p.Name, "plate")
	checkLoaded(t, p.Parameters, map[string]float64{"width": 4, "half": 2})
	checkLoaded(t, p.Domain, core.Box{Min: []float64{0, -1}, Max: []float64{4, 1.5}})
	checkLoaded(t, probed(t, p.Equation["a"]...), []float64{3, 0.5, 0.5, 2})
	checkLoaded(t, p.Equation["f"], core.Coefficient{core.Constant(-1)})
	checkLoaded(t, p.Boundary[core.XMin].Kind, core.Neumann)
	checkLoaded(t, probed(t, p.Boundary[core.XMin].Value, p.Exact), []float64{3, 6})
	fixed := core.Condition{Kind: core.Dirichlet, Value: core.Constant(1)}
	checkLoaded(t, p.Boundary[1:], []core.Condition{fixed, fixed, {Kind: core.Robin, Value: core.Constant(160), Alpha: core.Constant(8)}})
	checkLoaded(t, p.Settings, map[string]string{"method": "adam", "epochs": "60", "rate": "0.001", "resample": "true"})
}

func TestLoadOverrides(t *testing.T) {
	p, err := loadPlate("", "", "width=1", "width = 3*2", "domain.y=[0, max(1, half)]", "equation.a=[1+x,y]", "equation.c=x==2",
		"boundary.xmin.dirichlet=7", "boundary.xmax={neumann=2*half}", "boundary.ymax.robin.alpha=.5",
		"solver.epochs=5", `solver.method="lattice"`, "solver.max_time=10s")
	if err != nil {
		t.Fatal(err)
	}
	checkLoaded(t, p.Domain, core.Box{Min: []float64{0, 0}, Max: []float64{6, 3}})
	checkLoaded(t, probed(t, append(p.Equation["a"], p.Equation["c"]...)...), []float64{3, 3, 1})
	checkLoaded(t, p.Boundary, []core.Condition{
		{Kind: core.Dirichlet, Value: core.Constant(7)}, {Kind: core.Neumann, Value: core.Constant(6)},
		{Kind: core.Dirichlet, Value: core.Constant(1)}, {Kind: core.Robin, Value: core.Constant(160), Alpha: core.Constant(0.5)},
	})
	checkLoaded(t, p.Settings, map[string]string{"method": "lattice", "epochs": "5", "rate": "0.001", "resample": "true", "max_time": "10s"})
}

func TestLoadFingerprint(t *testing.T) {
	base, _ := loadPlate("", "")
	for _, c := range []struct {
		old, replacement string
		same             bool
	}{
		{"f = -1", "f = -1.0 # a sink", true}, {"1 + x", "1+x", true}, {"60", "70", true}, {"x*y", "x", true},
		{"f = -1", "f\u00a0= −1", true}, {`"half"`, "“half”", true}, {"1.5]", "15D-1]", true},
		{"= 4", "= 5", false}, {"1.5]", "2]", false}, {"1 + x", "2 + x", false}, {"f = -1", "c = -1", false},
		{"neumann", "dirichlet", false}, {"xmin", "xmax", false}, {"alpha = 8", "alpha = 9", false},
	} {
		if p, err := loadPlate(c.old, c.replacement); err != nil || (p.Fingerprint == base.Fingerprint) != c.same {
			t.Errorf("with %q for %q the fingerprint is wrong: %v", c.replacement, c.old, err)
		}
	}
}

func checkRefused(t *testing.T, err error, want string) {
	t.Helper()
	if _, input := errors.AsType[*core.InputError](err); !input || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestLoadRefusesBadFiles(t *testing.T) {
	for _, c := range [][3]string{
		{"[domain]", "[domian]", `plate.toml:4: domian: unknown key; did you mean "domain"?`},
		{"[parameters]", "", "plate.toml:2: half: stands before any table"},
		{"[exact]", "[[exact]]", "plate.toml:14: exact: must be a table"},
		{"width = 4", "width = \"2*half\"", "plate.toml:2: parameters.half: is defined by itself: half uses width uses half"},
		{"width = 4", "width = 4\nx = 1", "plate.toml:4: parameters.x: x is a coordinate"},
		{"width = 4", "width = nan", "plate.toml:3: parameters.width: is NaN"},
		{"width = 4", "width = 4,5", "write decimals with a point"},
		{"width = 4", "width = .5", "a digit on each side"},
		{"width = 4", "width = 4\nwidth = 5", "plate.toml:4: "},
		{"width = 4", "width = 4\uFFFD", "legacy code page"},
		{"[-1, 1.5]", "[1, 1]", "plate.toml:6: domain.y: the interval [1, 1] is empty"},
		{"[-1, 1.5]", "[2, 1]", "plate.toml:6: domain.y: the interval [2, 1] is reversed"},
		{"[-1, 1.5]", "[-1, 1,5]", "plate.toml:6: domain.y: must be an interval of two numbers"},
		{"[-1, 1.5]", `[0, "x"]`, "plate.toml:6: domain.y, entry 2: column 1: this value must be a constant"},
		{"y = [", "z = [", "plate.toml: domain.y: is missing"},
		{"f = -1", "f = 1 + x", "plate.toml:9: column 7: not valid TOML"},
		{"f = -1", "f = sin(x)", "expressions go in quotes"},
		{"f = -1", `f = "1 + z"`, "plate.toml:9: equation.f: column 5: there is no z in a 2D problem"},
		{"f = -1", "f = true", "plate.toml:9: equation.f: must be a number or an expression in quotes, not true"},
		{"f = -1", "f = [1, 2, 3, 4]", "plate.toml:9: equation.f: in 2D give one value, a list of 2"},
		{"f = -1", "f = [[1, 2], 3]", "in 2D give one value"},
		{"f = -1", "f = " + strings.Repeat("[", 1000), "plate.toml: brackets are nested more than 16 deep"},
		{"f = -1", strings.Repeat("f.", 1000) + "f = 1", "plate.toml: line 9 passes the limit"},
		{"all = { dirichlet = 1 }", "", "plate.toml: boundary.xmax: this face has no condition"},
		{"all = { dirichlet = 1 }", "all = 1", "plate.toml:13: boundary.all: give one condition"},
		{"dirichlet = 1", "dirichlet = 1, neumann = 0", "give one condition"},
		{"dirichlet", "dirichelt", `plate.toml:13: boundary.all.dirichelt: unknown key; did you mean "dirichlet"?`},
		{"xmin", "zmin", "plate.toml:11: boundary.zmin: a 2D problem has no such face"},
		{"xmin", "x_min", `did you mean "xmin"?`},
		{"alpha = 8, ", "", "plate.toml:12: boundary.ymax.robin: needs two values"},
		{"alpha", "alpah", `did you mean "alpha"?`},
		{"u = ", "v = ", "plate.toml:15: exact.v: unknown key"},
		{"adam", "ad\uFFFDm", "plate.toml:17: solver.method: a character here is in a legacy code page"},
		{"[parameters]", "```toml", "Markdown"},
		{"60", "[60]", "plate.toml:18: solver.epochs: must be a number"},
		{"[exact]", "[fields.k]", "plate.toml:15: fields.k.u: unknown key"},
	} {
		_, err := loadPlate(c[0], c[1])
		checkRefused(t, err, c[2])
	}
}

func TestLoadRefusesBadOverrides(t *testing.T) {
	for override, want := range map[string]string{
		"widht=1":            `did you mean "width"?`,
		"parameters.widht=1": "plate.toml: --set widht: unknown parameter",
		"epochs=1":           `did you mean "solver.epochs"?`,
		"width":              "write KEY=VALUE",
		"solver.=1":          "write KEY=VALUE",
		"width=0,5":          "plate.toml: --set width: parameters.width: column 2: a comma",
		"width=1\nhalf=2":    "write == to compare",
		"solvr.epochs=1":     `plate.toml: --set solvr.epochs: solvr: unknown key; did you mean "solver"?`,
		"equation.f.g=1":     "equation.f is not a table",
		"boundary.all={a=1":  "give one condition",
		"domain.x=[1,0]":     "plate.toml: --set domain.x: domain.x: the interval [1, 0] is reversed",
	} {
		_, err := loadPlate("", "", override)
		checkRefused(t, err, want)
	}
}

func TestLaterErrorsGetTheirLine(t *testing.T) {
	p, _ := loadPlate("", "")
	for key, want := range map[string]string{
		"equation.a, entry 4": "plate.toml:8: ", "boundary.xmax.dirichlet": "plate.toml:13: ", "solver.seed": "plate.toml: ",
	} {
		checkRefused(t, p.Locate(core.Invalid(key, "bad")), want+key+": bad")
	}
}

// closingField counts how often it is closed.
type closingField struct {
	core.Constant
	closed int
}

func (f *closingField) Close() error { f.closed++; return nil }

func TestProblemClosesItsFieldsOnce(t *testing.T) {
	field := &closingField{}
	p := &Origin{named: map[string]core.Field{"k": field}}
	if err := errors.Join(p.Close(), p.Close()); err != nil || field.closed != 1 {
		t.Errorf("closed %d times: %v", field.closed, err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(plateFile, "domain.x=[0,2*pi]")
	f.Add(plateFile, "boundary.all={robin={alpha=x,value=1}}")
	for _, name := range []string{"ex7", "wall", "tensor", "insulated", "disc", "paper/ex8"} {
		text, err := examples.Files.ReadFile(name + ".toml")
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text), "solver.seed=1")
	}
	f.Fuzz(func(t *testing.T, text, override string) {
		p, err := Parse("fuzz.toml", text, []string{override})
		if err != nil {
			checkRefused(t, err, "fuzz.toml")
			return
		}
		again, err := Parse("fuzz.toml", text, []string{override})
		if err != nil || again.Fingerprint != p.Fingerprint || !maps.Equal(again.Settings, p.Settings) {
			t.Errorf("a second load differs: %v", err)
		}
	})
}
