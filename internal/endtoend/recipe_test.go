package endtoend_test

import (
	"testing"

	"github.com/pde/pde"
)

// The paper's Example 1 at ε = 0.1 has an err2 of 6.7e-5 and an H1 error of 8.6e-4. Its 38 of 200 RBFs are not reproduced: the count
// depends on the seed and on rounding, and is usually over 100. docs/adam.md says why.
func TestPaperRecipePrunesOnScheduleAndKeepsItsAccuracy(t *testing.T) {
	if testing.Short() {
		t.Skip("it is a long training")
	}
	problem, err := pde.Load("../../examples/paper/ex1.toml", "eps=0.1")
	if err != nil {
		t.Fatal(err)
	}
	result := mustSolve(t, problem, pde.Options{Check: true, Settings: keys{"threads": "1"}})
	r, h := result.Report, result.History
	if len(h) != 3000 || h[198].RBFs != 200 || h[1900].RBFs != r.RBFs || r.Networks["p_x"] != 200 {
		t.Errorf("%d epochs left %v; pruning must lie between the second check and SparseNiter", len(h), r.Networks)
	}
	if r.RBFs > 150 || r.Error.L2 > 2*6.7e-5 || r.Error.H1 > 8.6e-4 {
		t.Errorf("%d RBFs, errors %+v", r.RBFs, *r.Error)
	}
}
