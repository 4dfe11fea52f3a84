package examples_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/pde/pde"
)

var statedOutflow = regexp.MustCompile(`(?m)^# Answer: outflow\.(\w+) = (\S+)`)

// checkAnswer solves an example to tol, and compares with its [exact] table and the outflows that its comments state.
func checkAnswer(t *testing.T, path string, tol, outflowTol float64, overrides ...string) {
	problem, err := pde.Load(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	defer problem.Close()
	result, err := pde.Solve(t.Context(), problem, pde.Options{Settings: map[string]string{"tol": strconv.FormatFloat(tol, 'g', -1, 64)}})
	if err != nil {
		t.Fatal(err)
	}
	report := result.Report
	if !report.Converged {
		t.Errorf("did not converge: %s", report.Shortfall)
	}
	if problem.Exact != nil && !(report.Error.U <= tol) {
		t.Errorf("the error in u is %g, above %g", report.Error.U, tol)
	}
	text, err := os.ReadFile(path)
	answers := statedOutflow.FindAllStringSubmatch(string(text), -1)
	if err != nil || len(answers) == 0 && problem.Exact == nil {
		t.Fatalf("no answer is stated: %v", err)
	}
	for _, answer := range answers {
		want, err := strconv.ParseFloat(answer[2], 64)
		if got := report.Outflow[answer[1]]; err != nil || !(math.Abs(got/want-1) <= outflowTol) {
			t.Errorf("the outflow at %s is %g, not %s", answer[1], got, answer[2])
		}
	}
}

func TestExamplesGiveTheirAnswers(t *testing.T) {
	for name, tol := range map[string]float64{"wall": 1e-4, "layers": 1e-3, "tensor": 1e-3, "insulated": 1e-3, "disc": 2e-2, "plaid": 5e-3, "screened": 1e-8} {
		t.Run(name, func(t *testing.T) { checkAnswer(t, name+".toml", tol, tol) })
	}
}

func TestSPE10GivesItsAnswer(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes several seconds")
	}
	for _, folder := range []string{".", "../../shared/data"} {
		data := filepath.Join(folder, "PERM_SPE10MODEL1.INC")
		if _, err := os.Stat(data); err == nil {
			checkAnswer(t, "spe10_model1.toml", 5e-3, 1e-2, "fields.k.file="+data)
			return
		}
	}
	t.Skip("the data are absent: spe10_model1.toml says where to get them")
}
