package cli

import (
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
)

// saved is a result as export and plot find it.
type saved struct {
	dir, model string
	solution   *core.Solution
	pde.Snapshot
}

// openSaved reads a folder of results or a model file. It goes on without a snapshot, and says what that costs.
func openSaved(command *cobra.Command, path, lost string) (*saved, error) {
	solution, err := pde.Open(path)
	if err != nil {
		return nil, err
	}
	s := &saved{dir: filepath.Dir(path), model: path, solution: solution}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		s.dir, s.model = path, filepath.Join(path, pde.ModelFile)
	}
	if s.Snapshot, err = pde.OpenSnapshot(s.dir, solution); err != nil {
		command.PrintErrf("left out %s: %v; solve again to have it\n", lost, err)
	}
	return s, nil
}

// checkOutput refuses a path that cannot be written, or that is a part of the result.
func (s *saved) checkOutput(path string) error {
	if target, err := os.Stat(path); err == nil {
		for _, name := range []string{filepath.Base(s.model), pde.ModelFile, pde.SnapshotFile, pde.HistoryFile, pde.CheckpointFile} {
			if own, err := os.Stat(filepath.Join(s.dir, name)); err == nil && os.SameFile(own, target) {
				return core.Invalid(path, "is a part of the result: choose another name")
			}
		}
	}
	return checkWritable(path)
}

func checkWritable(path string) error {
	if err := atomicfile.Probe(filepath.Dir(path), filepath.Base(path)); err != nil {
		return core.Invalid(path, "cannot be written: %w", err)
	}
	return nil
}

func writeFile(path string, write func(io.Writer) error) error {
	return atomicfile.Write(filepath.Dir(path), atomicfile.File{Name: filepath.Base(path), Write: write})
}
