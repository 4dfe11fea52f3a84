package pde

import (
	"path/filepath"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
	"github.com/pde/pde/internal/format/modelfile"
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
	if s.A, err = savedCoefficient(saved, model.Domain); err != nil {
		return Snapshot{}, core.Invalid(path, "in a: %w", err)
	}
	return s, nil
}

func savedCoefficient(saved modelfile.Snapshot, domain core.Box) (a core.Coefficient, err error) {
	scope := fields.Scope{Dim: domain.Dim(), Parameters: saved.Parameters, Fields: map[string]core.Field{}}
	for name, cells := range saved.Fields {
		if scope.Fields[name], err = fields.NewGridded(domain, cells.Shape, cells.Values); err != nil {
			return nil, err
		}
	}
	for _, text := range saved.A {
		entry, err := scope.Parse(text)
		if err != nil {
			return nil, err
		}
		a = append(a, entry)
	}
	return a, nil
}
