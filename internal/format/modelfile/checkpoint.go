package modelfile

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
)

var checkpointFormat = format{"checkpoint", 1}

const statePrefix = "state."

// Checkpoint is a run part of the way through.
type Checkpoint struct {
	Identity map[string]string // what a run must share to go on from here
	State    core.State
}

// Write stores the checkpoint.
func (c Checkpoint) Write(w io.Writer) error {
	archive := checkpointFormat.create(w)
	writePairs(archive, "identity", c.Identity)
	for _, key := range slices.Sorted(maps.Keys(c.State)) {
		archive.Floats(statePrefix+key, c.State[key], len(c.State[key]))
	}
	return archive.Close()
}

// ReadCheckpoint returns the checkpoint in a file.
func ReadCheckpoint(path string) (Checkpoint, error) {
	c := Checkpoint{State: core.State{}}
	err := checkpointFormat.read(path, func(archive *npz.Reader) (err error) {
		for _, name := range archive.Names() {
			if key, ok := strings.CutPrefix(name, statePrefix); ok {
				c.State[key], _ = archive.Floats(name)
			}
		}
		c.Identity, err = readPairs(archive, "identity")
		return err
	})
	return c, err
}
