package problemfile

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pde/pde/core"
)

const griddedFile = `[parameters]
n = 3
[domain]
x = [0, 3]
y = [-1, 1]
[equation]
a = "k"
[boundary]
all = { dirichlet = 0 }
[fields.k]
file = "data/k.txt"
`

// loadGridded loads griddedFile beside a file of data.
func loadGridded(t *testing.T, data string, overrides ...string) (*Problem, error) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "data"), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "data", "k.txt"), []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	return Parse(filepath.Join(dir, "rock.toml"), griddedFile, overrides)
}

func surveyGridded(t *testing.T, data string, overrides ...string) (*core.Survey, error) {
	t.Helper()
	p, err := loadGridded(t, data, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	specs := []core.FieldSpec{{Name: "a", Elliptic: true}, {Name: "f", Default: core.Constant(0)}}
	guarded, err := p.Guarded(specs)
	if err != nil {
		t.Fatal(err)
	}
	return core.NewSurvey(t.Context(), guarded, specs, 0)
}

func TestLoadGriddedField(t *testing.T) {
	p, err := loadGridded(t, "1,2,3\n4,5,6\n", "equation.f=10*k + x")
	if err != nil {
		t.Fatal(err)
	}
	f, _ := core.SampleGrid(p.Equation["f"][0], core.Grid{{0.5, 2.5}, {-0.5, 0.5}})
	checkLoaded(t, f, []float64{10.5, 32.5, 40.5, 62.5})
}

func TestFingerprintFollowsTheData(t *testing.T) {
	base, _ := loadGridded(t, "1,2,3\n4,5,6\n")
	for _, c := range []struct {
		data, shape string
		same        bool
	}{{"1 2 3 4 5 6", "[n, 2]", true}, {"1 2 3 4 5 6", "[2, 3]", false}, {"1 2 3 4 5 7", "[3, 2]", false}} {
		if p, err := loadGridded(t, c.data, "fields.k.shape="+c.shape); err != nil || (p.Fingerprint == base.Fingerprint) != c.same {
			t.Errorf("%+v: the fingerprint is wrong: %v", c, err)
		}
	}
}

func TestLoadRefusesBadFields(t *testing.T) {
	for override, want := range map[string]string{
		"fields.k.shape=[4,2]":     "has 6 values (2 rows of 3), but the shape [4, 2] needs 8",
		"fields.k.shape=[3,1,2]":   "the domain is 2D",
		"fields.k.shape=[1.5,4]":   "fields.k.shape, entry 1: is 1.5",
		"fields.k.shape=[1e9,1e9]": "passes the limit",
		"fields.k.shap=1":          `did you mean "shape"?`,
		"fields.k.file=absent.csv": "rock.toml:10: fields.k: ",
		"fields.k.file=1":          "must be a text",
		"fields.m.keyword=PORO":    "names no file",
		"fields.n.file=k.csv":      "also a parameter",
		"fields.x.file=k.csv":      "x is a coordinate",
		"fields.file=k.csv":        "write [fields.k]",
	} {
		_, err := loadGridded(t, "1,2,3\n4,5,6\n", override)
		checkRefused(t, err, want)
	}
}

// thinCell is a row of cells far narrower than the probe's spacing, of which one has another value.
func thinCell(value string) (data string, overrides []string) {
	return "K\n131072*1 70001*1 " + value + " 61070*1 /", []string{"fields.k.keyword=K", "fields.k.shape=[131072,2]"}
}

func TestSurveyKnowsEveryEdge(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	data, overrides := thinCell("5")
	edges := []float64{3 * 70001.0 / 131072, 3 * 70002.0 / 131072}
	for a, want := range map[string]struct {
		x      []float64
		curved bool
	}{
		"k":                       {edges, false},
		"[1, exp(k)*(1 + x)]":     {edges, false},
		"x < 2.1 ? k : 7":         {append(slices.Clone(edges), 2.1), false},
		"x^2 + y^2 < 0.5 ? 9 : k": {edges, true},
	} {
		s, err := surveyGridded(t, data, append(overrides, "equation.a="+a)...)
		if err != nil || !s.Rough || s.RoughData || s.Curved != want.curved || !slices.Equal(s.Jumps[0], want.x) || !slices.Equal(s.Jumps[1], []float64{0}) {
			t.Errorf("a = %s: got %+v, %v", a, s, err)
		}
	}
}

func TestSurveyKeepsExactEdgesAndNoOthers(t *testing.T) {
	var row strings.Builder
	var want []float64
	for i := range 21 {
		row.WriteString(strconv.Itoa(1+i/3) + " ")
		if i > 0 && i%3 == 0 {
			want = append(want, 3*float64(i/3)/7)
		}
	}
	s, err := surveyGridded(t, row.String()+"\n"+row.String(), "equation.a=1", "equation.f=k")
	if err != nil || s.Rough || !s.RoughData || !slices.Equal(s.Jumps[0], want) || len(s.Jumps[1]) != 0 {
		t.Errorf("got %+v, %v; want jumps at %v", s, err, want)
	}
}

func TestSurveyRefusesOneBadCell(t *testing.T) {
	for _, value := range []string{"0", "-2", "NaN"} {
		data, overrides := thinCell(value)
		_, err := surveyGridded(t, data, overrides...)
		checkRefused(t, err, "equation.a: is "+value+" at x = 1.60220718, y = 0.5")
	}
}
