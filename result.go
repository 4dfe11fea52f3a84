package pde

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/atomicfile"
	"github.com/pde/pde/internal/modelfile"
	"github.com/pde/pde/internal/table"
)

// The files in a folder of results.
const (
	ModelFile      = "model.npz"
	ReportFile     = "report.json"
	HistoryFile    = "history.csv"
	CheckpointFile = "checkpoint.npz"
)

// Result is what [Solve] found.
type Result struct {
	Solution *core.Solution
	Report   Report
	History  []core.Record

	spentCheckpoint string // the file that Save makes needless; empty if none
}

// Save writes the model, the report and the history into a folder, and replaces nothing until all three are on
// the disk. It then removes the checkpoint of a run that has finished.
func (r *Result) Save(dir string) error {
	err := atomicfile.Write(dir,
		atomicfile.File{Name: ModelFile, Write: r.writeModel},
		atomicfile.File{Name: HistoryFile, Write: r.writeHistory},
		atomicfile.File{Name: ReportFile, Write: r.Report.WriteJSON})
	if err != nil || r.spentCheckpoint == "" {
		return err
	}
	if err := os.Remove(r.spentCheckpoint); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	r.spentCheckpoint = ""
	return nil
}

func (r *Result) writeModel(w io.Writer) error {
	madeBy := map[string]string{"version": Version}
	for _, key := range []string{"method", "formulation", "sparsifier", "device"} {
		madeBy[key] = r.Report.Settings.Value(key)
	}
	return modelfile.WriteModel(w, r.Solution, madeBy)
}

func (r *Result) writeHistory(w io.Writer) error {
	names := []string{"step", "loss", "misfit", "rbfs", "seconds"}
	columns := make([][]float64, len(names))
	for _, record := range r.History {
		for k, value := range []float64{float64(record.Step), record.Loss, record.Misfit, float64(record.RBFs), record.Seconds} {
			columns[k] = append(columns[k], value)
		}
	}
	return table.Write(w, names, columns)
}

// Open reads a model, given its file or its folder. The model's basis must be registered. A file that is not a
// whole model is a [core.InputError].
func Open(path string) (*core.Solution, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, ModelFile)
	}
	return modelfile.ReadModel(path)
}
