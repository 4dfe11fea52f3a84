package endtoend_test

import (
	"context"
	"errors"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/modelfile"
)

// FuzzResume changes one number of a real checkpoint's state, or cuts an array short there. The run may fail, but
// a result that it gives can be saved and opened.
func FuzzResume(f *testing.F) {
	problem, err := pde.Load("../../examples/ex1.toml")
	if err != nil {
		f.Fatal(err)
	}
	runs := []keys{
		{"method": "adam", "epochs": "4", "rbfs": "8", "samples": "64", "threads": "1"},
		{"method": "lattice", "threads": "1"}, {"method": "elements", "threads": "1"},
	}
	dir, kept := f.TempDir(), make([]modelfile.Checkpoint, len(runs))
	for i, settings := range runs {
		ctx, stop := context.WithCancel(f.Context())
		_, err := pde.Solve(ctx, problem, pde.Options{Settings: settings, Dir: dir, Observe: func(r core.Record) {
			if r.Step == 2 {
				stop()
			}
		}})
		stop()
		if !errors.Is(err, pde.ErrCheckpointed) {
			f.Fatalf("%v was not interrupted: %v", settings, err)
		}
		if kept[i], err = modelfile.ReadCheckpoint(filepath.Join(dir, pde.CheckpointFile)); err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), uint8(1), uint8(3), 0.0, true)
		f.Add(uint8(i), uint8(0), uint8(2), math.NaN(), false)
		f.Add(uint8(i), uint8(len(kept[i].State)-2), uint8(1), 1e18, false)
	}
	f.Fuzz(func(t *testing.T, run, array, at uint8, value float64, cut bool) {
		i := int(run) % len(runs)
		state := maps.Clone(kept[i].State)
		key := slices.Sorted(maps.Keys(state))[int(array)%len(state)]
		values := slices.Clone(state[key])
		if cut {
			state[key] = values[:int(at)%(len(values)+1)]
		} else if len(values) > 0 {
			values[int(at)%len(values)], state[key] = value, values
		}
		spoilt := modelfile.Checkpoint{Identity: kept[i].Identity, State: state}
		if err := atomicfile.Write(dir, atomicfile.File{Name: pde.CheckpointFile, Write: spoilt.Write}); err != nil {
			t.Fatal(err)
		}
		result, err := pde.Solve(t.Context(), problem, pde.Options{Settings: runs[i], Dir: dir, Resume: true, Memory: 1 << 26})
		if err != nil {
			return
		}
		if err := result.Report.WriteJSON(io.Discard); err != nil {
			t.Fatalf("with %s spoilt: %v", key, err)
		}
		if err := result.Save(dir); err != nil {
			t.Fatal(err)
		}
		if _, err := pde.Open(dir); err != nil {
			t.Fatal(err)
		}
	})
}
