package run

import (
	"os"
	"path/filepath"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/modelfile"
)

// The files in a folder of results.
const (
	ModelFile      = "model.npz"
	ReportFile     = "report.json"
	HistoryFile    = "history.csv"
	SnapshotFile   = "snapshot.npz"
	CheckpointFile = "checkpoint.npz"
)

// OpenModel reads a model, given its file or its folder.
func OpenModel(path string) (*core.Solution, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, ModelFile)
	}
	return modelfile.ReadModel(path)
}
