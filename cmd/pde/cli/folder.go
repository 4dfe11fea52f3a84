package cli

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/support/filelock"
)

// holdFolder keeps other commands out of a folder of results, which it makes if need be. The returned function lets
// go of it, and removes what was made if that is still empty. The error wraps [filelock.ErrHeld] if another has it.
func holdFolder(dir string) (release func(), err error) {
	_, made := atomicfile.Ancestry(dir)
	tidy := func() {
		for _, folder := range made {
			_ = os.Remove(folder) // fails if it holds anything
		}
	}
	var lock *filelock.Lock
	if err = os.MkdirAll(dir, 0o777); err == nil {
		lock, err = filelock.Try(filepath.Join(dir, filelock.InFolder))
	}
	if errors.Is(err, filelock.ErrHeld) {
		return nil, core.Invalid(dir, "is %w; wait for it to end, or give another --out", err)
	}
	if err != nil {
		tidy()
		return nil, core.Invalid(dir, "cannot hold the results: %w", atomicfile.Cause(err))
	}
	return func() { lock.Release(); tidy() }, nil
}
