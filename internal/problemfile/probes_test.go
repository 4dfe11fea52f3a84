package problemfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

// loadProbes puts a [probes] table on line 16 of plateFile.
func loadProbes(lines string, overrides ...string) (*Problem, error) {
	return loadPlate("[solver]", "[probes]\n"+lines+"\n[solver]", overrides...)
}

func TestProbesAreReadAndChangeNoDigest(t *testing.T) {
	plain, err := loadPlate("", "")
	checkLoaded(t, err, nil)
	p, err := loadProbes(`mid = ["half", 0]`+"\n"+`"hot spot" = [4.000000000000001, 1.5]`, "probes.added=[width/4, -1]")
	checkLoaded(t, err, nil)
	checkLoaded(t, p.Probes, []core.Probe{
		{Name: "added", At: []float64{1, -1}}, {Name: "hot spot", At: []float64{4.000000000000001, 1.5}}, {Name: "mid", At: []float64{2, 0}},
	})
	checkLoaded(t, p.Fingerprint, plain.Fingerprint)
	checkLoaded(t, p.ExactDigest(), plain.ExactDigest())

	rod, err := Parse("rod.toml", "domain.x = [0, 1]\nboundary.all.dirichlet = 0\nprobes = { a = 0.5, b = ['1/4'] }", nil)
	checkLoaded(t, err, nil)
	checkLoaded(t, rod.Probes, []core.Probe{{Name: "a", At: []float64{0.5}}, {Name: "b", At: []float64{0.25}}})
}

func TestBadProbesAreRefusedByName(t *testing.T) {
	var many strings.Builder
	for i := range 1001 {
		fmt.Fprintf(&many, "p%d = [0, 0]\n", i)
	}
	for lines, want := range map[string]string{
		"A = [1, 1.6]":           "plate.toml:17: probes.A: y = 1.6 is outside the domain's [-1, 1.5]",
		"A = [1, 1, 1]":          "plate.toml:17: probes.A: has the wrong number of coordinates, 3; in 2D give [x, y]",
		"A = 1":                  "plate.toml:17: probes.A: must be a point",
		"A = []":                 "plate.toml:17: probes.A: must be a point",
		"A = { x = 1, y = 1 }":   "plate.toml:17: probes.A: must be a point",
		"A = [nan, 1]":           "plate.toml:17: probes.A, entry 1: is NaN",
		`A = [1, "1/0"]`:         "plate.toml:17: probes.A, entry 2: ",
		`A = [1, "x"]`:           "plate.toml:17: probes.A, entry 2: ",
		"A = [1, 1]\nA = [0, 0]": "plate.toml:18: column 1: not valid TOML: key A is already defined",
		`"a.b" = [1, 1]`:         `a probe is called "a.b"`,
		"'S\ufffdd' = [1, 1]":    "legacy code page",
		many.String():            "there are 1001, and the limit is 1000",
	} {
		if _, err := loadProbes(lines); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
