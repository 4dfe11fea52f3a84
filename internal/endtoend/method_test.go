package endtoend_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io/fs"
	"strings"
	"testing"

	"github.com/pde/pde"
)

// modelVersion reads the version of the format from a saved model, as a user's program would.
func modelVersion(t *testing.T, result *pde.Result) int {
	t.Helper()
	model := savedModel(t, result, t.TempDir())
	archive, err := zip.NewReader(bytes.NewReader(model), int64(len(model)))
	mustSucceed(t, err)
	array, err := fs.ReadFile(archive, "version.npy")
	mustSucceed(t, err)
	return int(binary.LittleEndian.Uint64(array[len(array)-8:]))
}

func TestTheDefaultRuleAndTheChoiceOfAuto(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second or more")
	}
	const jump = "equation.a=x < 0.4 ? 1 : 5"
	for _, c := range []struct {
		example   string
		overrides []string
		method    string
		advised   bool
	}{
		{"ex1", nil, "lattice", false},
		{"ex1", []string{jump}, "lattice", true},
		{"ex1", []string{jump, "solver.method=lattice"}, "lattice", false},
		{"ex1", []string{jump, "probes.A=[0.5]"}, "elements", false},
		{"ex1", []string{"equation.c=2"}, "elements", false},
		{"ex1", []string{"solver.method=auto"}, "elements", false},
		{"ex5", []string{"eps=0.2", "solver.tol=0.05", "probes.A=[0.5,0.5]"}, "lattice", false},
		{"disc", []string{"solver.tol=0.1"}, "elements", false},
	} {
		result := solveExample(t, pde.Options{}, c.example, c.overrides...)
		method, gaussians := result.Report.Settings.Value("method"), modelVersion(t, result) == 1
		if method != c.method || gaussians != (method == "lattice") || strings.Contains(result.Advice, "--method elements") != c.advised {
			t.Errorf("%s with %q ran %s, with the advice %q", c.example, c.overrides, method, result.Advice)
		}
	}
}

func TestAnInfiniteOutflowHasANullEstimate(t *testing.T) {
	for _, method := range []string{"lattice", "elements"} {
		// The data jump between xmin and ymin, and nowhere else.
		r := solveExample(t, pde.Options{}, "chequerboard", "k=1", "boundary.ymin={dirichlet=0}", "solver.tol=0.05", "solver.method="+method).Report
		var text bytes.Buffer
		mustSucceed(t, r.WriteJSON(&text))
		var read struct {
			Estimate struct{ Outflow map[string]*float64 }
		}
		mustSucceed(t, json.Unmarshal(text.Bytes(), &read))
		for face, infinite := range map[string]bool{"xmin": true, "ymin": true, "xmax": false, "ymax": false} {
			if estimate, listed := read.Estimate.Outflow[face]; !listed || (estimate == nil) != infinite {
				t.Errorf("%s, at %s: the report is\n%s", method, face, &text)
			}
		}
	}
}

func TestAdviceNamesAHugeAlpha(t *testing.T) {
	r := solveExample(t, pde.Options{}, "ex1", "eps=1", "boundary.xmax={robin={alpha=1e8,value=0}}", "solver.method=lattice", "solver.tol=1e-15").Report
	if !strings.Contains(r.Shortfall, "lower the α of boundary.xmax, which reaches 1e+08") {
		t.Errorf("the shortfall is %q", r.Shortfall)
	}
}
