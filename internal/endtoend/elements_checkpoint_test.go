package endtoend_test

import (
	"bytes"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/modelfile"
)

// loadPlate returns a problem that takes elements at least four grids.
func loadPlate(t *testing.T, overrides ...string) *pde.Problem {
	return loadExample(t, "cooled_plate", append(overrides, "solver.tol=1e-4", "solver.threads=1")...)
}

func TestResumedElementsEndAsAnUnbrokenRun(t *testing.T) {
	for name, overrides := range map[string][]string{"the same probes": nil, "other probes": {"probes.E=[0.3,0.5]", "probes.F=[0,1]"}} {
		unbroken := mustSolve(t, loadPlate(t, overrides...), pde.Options{})
		want := savedModel(t, unbroken, t.TempDir())
		for _, step := range []int{1, 3} {
			dir := t.TempDir()
			interruptAt(t, step, loadPlate(t), pde.Options{Dir: dir})
			resumed := mustSolve(t, loadPlate(t, overrides...), pde.Options{Dir: dir, Resume: true})
			resumed.Report.Seconds = unbroken.Report.Seconds
			if !bytes.Equal(savedModel(t, resumed, dir), want) || len(resumed.History) != len(unbroken.History) {
				t.Errorf("with %s, after grid %d: the models or the histories differ", name, step)
			}
			if !reflect.DeepEqual(resumed.Report, unbroken.Report) {
				t.Errorf("with %s, after grid %d: the report is\n%+v, not\n%+v", name, step, resumed.Report, unbroken.Report)
			}
		}
	}
}

func TestADamagedCheckpointOfElementsIsRefused(t *testing.T) {
	problem, dir := loadPlate(t), t.TempDir()
	interruptAt(t, 3, problem, pde.Options{Dir: dir})
	kept, err := modelfile.ReadCheckpoint(filepath.Join(dir, pde.CheckpointFile))
	mustSucceed(t, err)
	for name, damage := range map[string]func(core.State){
		"a short row":        func(s core.State) { s["grid1.row"] = s["grid1.row"][1:] },
		"a vast degree":      func(s core.State) { s["grid0.row"][len(s["grid0.row"])-1] = 1e9 },
		"edges out of order": func(s core.State) { s["grid2.x"][1] = 2 },
		"a missing axis":     func(s core.State) { delete(s, "grid0.y") },
		"missing outflows":   func(s core.State) { delete(s, "grid1.outflow") },
		"missing values":     func(s core.State) { delete(s, "grid2.values") },
		"too few values":     func(s core.State) { s["grid2.values"] = s["grid2.values"][1:] },
		"a value of NaN":     func(s core.State) { s["grid1.values"][0] = math.NaN() },
	} {
		t.Run(name, func(t *testing.T) {
			spoilt := modelfile.Checkpoint{Identity: kept.Identity, State: maps.Clone(kept.State)}
			for key, values := range spoilt.State {
				spoilt.State[key] = slices.Clone(values)
			}
			damage(spoilt.State)
			mustSucceed(t, atomicfile.Write(dir, atomicfile.File{Name: pde.CheckpointFile, Write: spoilt.Write}))
			_, err := pde.Solve(t.Context(), problem, pde.Options{Dir: dir, Resume: true})
			wantInputError(t, err, "checkpoint")
		})
	}
}
