package run

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
)

// CheckFolder refuses a folder into which some files could not be written.
func CheckFolder(dir string, names ...string) error {
	if err := atomicfile.Probe(dir, names...); err != nil {
		return core.Invalid(dir, "cannot hold the results: %w", err)
	}
	return nil
}
