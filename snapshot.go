package pde

import (
	"path/filepath"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/modelfile"
	"github.com/pde/pde/internal/run"
)

// Snapshot is what a folder of results keeps of its problem, for exports and pictures.
type Snapshot struct {
	Name    string
	A       core.Coefficient // nil if the equation has no field a
	Sampled bool             // A comes from samples, as for a Go function, and is not exact

	// Reference is the method of the solution against which the errors were measured, or empty if there was none.
	// ReferenceValues holds that solution on ReferenceGrid.
	Reference       string
	ReferenceGrid   core.Grid
	ReferenceValues []float64
}

// OpenSnapshot reads the snapshot in a folder of results. It needs none of the problem's files, and runs no plugin.
// A file that is missing, damaged or saved with another model is a [core.InputError].
func OpenSnapshot(dir string, model *core.Solution) (Snapshot, error) {
	path := filepath.Join(dir, SnapshotFile)
	saved, err := modelfile.ReadSnapshot(path, model)
	if err != nil {
		return Snapshot{}, err
	}
	s := Snapshot{
		Name: saved.Name, Sampled: saved.Sampled,
		Reference: saved.Reference, ReferenceGrid: saved.ReferenceGrid, ReferenceValues: saved.ReferenceValues,
	}
	if s.A, err = run.SavedCoefficient(saved, model.Domain); err != nil {
		return Snapshot{}, core.Invalid(path, "in a: %w", err)
	}
	return s, nil
}
