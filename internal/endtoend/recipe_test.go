package endtoend_test

import (
	"testing"

	"github.com/pde/pde"
)

// The paper's figures for Example 1 at ε = 0.1, which starts from 200 RBFs.
const publishedRBFs, publishedErr2, publishedH1 = 38, 6.7e-5, 8.6e-4

// trainAsPublished also demands the paper's accuracy, with room for the scatter that rounding gives from machine to machine.
func trainAsPublished(t *testing.T, overrides ...string) *pde.Result {
	t.Helper()
	if testing.Short() {
		t.Skip("it is a long training")
	}
	problem, err := pde.Load("../../examples/paper/ex1.toml", append(overrides, "eps=0.1")...)
	if err != nil {
		t.Fatal(err)
	}
	result := mustSolve(t, problem, pde.Options{Check: true, Settings: keys{"threads": "1"}})
	if e := result.Report.Error; e.L2 > 2*publishedErr2 || e.H1 > publishedH1 {
		t.Errorf("errors %+v", *e)
	}
	return result
}

// The published λ3 leaves about 100 RBFs, and not the published number.
func TestPaperRecipePrunesOnScheduleAndHasThePublishedErrors(t *testing.T) {
	result := trainAsPublished(t)
	r, h := result.Report, result.History
	if len(h) != 3000 || h[198].RBFs != 200 || h[1900].RBFs != r.RBFs || r.RBFs > 150 || r.Networks["p_x"] != 200 {
		t.Errorf("%d epochs left %v; a quarter must go, between the second check and SparseNiter", len(h), r.Networks)
	}
}

func TestATenfoldPenaltyComesNearThePublishedCount(t *testing.T) {
	if left := trainAsPublished(t, "solver.lambda3=0.01").Report.RBFs; left > 2*publishedRBFs {
		t.Errorf("%d RBFs are left", left)
	}
}
