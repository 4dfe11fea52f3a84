// Package modelfile holds the formats of models, snapshots and checkpoints, which docs/model-format.md describes.
package modelfile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/npz"
	"github.com/pde/pde/internal/support/machine"
)

// maxBytes bounds the arrays of a file: a model of 2048³ voxels fits. The free memory bounds them too.
const maxBytes = 1e12

// format is a kind of file, with the newest version of it.
type format struct {
	name    string
	version int64
}

func (f format) create(w io.Writer) *npz.Writer {
	archive := npz.NewWriter(w)
	archive.Texts("format", []string{"pde " + f.name})
	archive.Int("version", f.version)
	return archive
}

// read hands decode a file of this format. Any fault is an input error at the file's path.
func (f format) read(path string, decode func(*npz.Reader) error) error {
	if err := f.open(path, decode); err != nil {
		return core.Invalid(path, "cannot be read as a %s: %w", f.name, atomicfile.Cause(err))
	}
	return nil
}

func (f format) open(path string, decode func(*npz.Reader) error) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("it is not a plain file")
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if info, err = file.Stat(); err != nil { // a running solve may have replaced the file meanwhile
		return err
	}
	archive, err := npz.NewReader(file, info.Size(), min(maxBytes, machine.FreeMemory()))
	if err != nil {
		return err
	}
	if !slices.Contains(archive.Names(), "format") {
		return errors.New("it is an archive that pde did not write")
	}
	name, version := archive.Text("format"), archive.Int("version")
	switch {
	case archive.Err() != nil:
		return archive.Err()
	case name != "pde "+f.name:
		return fmt.Errorf("its format is %.40q", name)
	case version < 1 || version > f.version:
		return fmt.Errorf("its format has version %d, and this program reads up to %d: use a newer pde", version, f.version)
	}
	err = decode(archive)
	if archive.Err() != nil {
		return archive.Err() // the cause of whatever decode then found
	}
	return err
}

// writePairs stores a map as rows of a key and a value.
func writePairs(archive *npz.Writer, name string, pairs map[string]string) {
	var texts []string
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		texts = append(texts, key, pairs[key])
	}
	archive.Texts(name, texts, len(pairs), 2)
}

func readPairs(archive *npz.Reader, name string) (map[string]string, error) {
	texts := archive.Texts(name)
	if len(texts)%2 != 0 {
		return nil, fmt.Errorf("array %q has a key without a value", name)
	}
	pairs := map[string]string{}
	for pair := range slices.Chunk(texts, 2) {
		pairs[pair[0]] = pair[1]
	}
	return pairs, nil
}
