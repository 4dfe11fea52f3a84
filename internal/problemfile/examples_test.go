package problemfile

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/pde/pde/core"
)

func loadExample(t *testing.T, path string, overrides ...string) *Problem {
	t.Helper()
	p, err := Load(filepath.Join("../../examples", path), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestExamplesStateThePapersProblems(t *testing.T) {
	x, y, z := 0.137, 0.712, 0.449
	sin := func(t float64) float64 { return math.Sin(2 * math.Pi * t) }
	cos := func(t float64) float64 { return math.Cos(2 * math.Pi * t) }
	slow := math.Sin(4*x*x*y*y) + 1
	for i, want := range [][3]float64{ // a, f and the boundary value
		{2 + sin(x/0.1), 1, 1},
		{2 + sin(x/0.1)*cos(x), 1, 1},
		{2 + sin(x+x/0.1), 1, 1},
		{1, 1, 1},
		{2 + sin((x+y)/0.1), -1, 1},
		{(1.5+sin(x/0.1))/(1.5+sin(y/0.1)) + (1.5+sin(y/0.1))/(1.5+cos(x/0.1)) + slow, -10, 0},
		{((1.1+sin(5*x))/(1.1+sin(5*y)) + (1.1+sin(13*y))/(1.1+cos(13*x)) + (1.1+cos(17*x))/(1.1+sin(17*y)) +
			(1.1+sin(31*y))/(1.1+cos(31*x)) + (1.1+cos(65*x))/(1.1+sin(65*y)) + slow) / 6, -10, 0},
		{2 + sin(x/0.2)*sin(y/0.2)*sin(z/0.2), 10, 0},
	} {
		name := fmt.Sprintf("ex%d.toml", i+1)
		p := loadExample(t, name)
		for j, f := range []core.Field{p.Equation["a"][0], p.Equation["f"][0], p.Boundary[core.XMax].Value} {
			if got, err := core.Sample(f, core.Points{{x}, {y}, {z}}[:p.Domain.Dim()]); err != nil || !(math.Abs(got[0]-want[j]) < 1e-11) {
				t.Errorf("%s: got %v, %v; want %v", name, got, err, want[j])
			}
		}
		if loadExample(t, "paper/"+name).Fingerprint != p.Fingerprint {
			t.Errorf("paper/%s is another problem than %[1]s", name)
		}
	}
}

func TestPaperExamplesSelectThePapersRows(t *testing.T) {
	for _, c := range []struct {
		examples []int
		rows     map[string][]float64
	}{
		{[]int{1, 2, 3, 4}, map[string][]float64{"scale": {0.5, 0.1, 0.05, 0.01, 0.005, 0.002}, "rbfs": {100, 200, 300, 500, 1000, 1500}}},
		{[]int{5, 6}, map[string][]float64{
			"scale": {0.5, 0.2, 0.1, 0.05, 0.02, 0.01}, "rbfs": {1000, 1000, 2000, 5000, 15000, 30000}, "lambda1": {0.1, 0.1, 0.1, 0.02, 0.02, 0.004},
		}},
		{[]int{7}, map[string][]float64{"scale": {1.0 / 65}, "rbfs": {30000}, "lambda1": {0.02}, "rate_every": {40}, "rate_min": {1e-6}}},
		{[]int{8}, map[string][]float64{"scale": {0.5, 0.2, 0.1, 0.05}, "rbfs": {1000, 2000, 5000, 10000}}},
	} {
		for _, n := range c.examples {
			for row, eps := range c.rows["scale"] {
				var overrides []string
				if n != 7 {
					overrides = append(overrides, fmt.Sprint("eps=", eps))
				}
				p := loadExample(t, fmt.Sprintf("paper/ex%d.toml", n), overrides...)
				if p.Settings["method"] != "adam" || p.Settings["recipe"] != "paper" || len(p.Settings) != 2+len(c.rows) {
					t.Errorf("ex%d has the settings %v", n, p.Settings)
				}
				for key, want := range c.rows {
					got, err := p.Number(p.Settings[key])
					if got != want[row] {
						t.Errorf("ex%d at eps = %v: %s is %v, %v; want %v", n, eps, key, got, err, want[row])
					}
				}
			}
		}
	}
}
