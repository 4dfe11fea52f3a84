package modelfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
)

// fuzzArrays replaces one array of a kept file and repacks it, so that the damage passes the checksums. use must
// succeed or refuse the input.
func fuzzArrays(f *testing.F, kept string, use func(t *testing.T, path string) error) {
	archive, err := zip.OpenReader(kept)
	if err != nil {
		f.Fatal(err)
	}
	defer archive.Close()
	arrays := make([][]byte, len(archive.File))
	for i, entry := range archive.File {
		r, err := entry.Open()
		if err == nil {
			arrays[i], err = io.ReadAll(r)
		}
		if err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), arrays[i])
	}
	path := filepath.Join(f.TempDir(), "fuzz.npz")
	f.Fuzz(func(t *testing.T, which uint8, replacement []byte) {
		var file bytes.Buffer
		repacked := zip.NewWriter(&file)
		for i, array := range arrays {
			if i == int(which)%len(arrays) {
				array = replacement
			}
			w, _ := repacked.CreateHeader(&zip.FileHeader{Name: archive.File[i].Name})
			_, _ = w.Write(array) // a buffer takes everything
		}
		if err := errors.Join(repacked.Close(), os.WriteFile(path, file.Bytes(), 0o600)); err != nil {
			t.Fatal(err)
		}
		err := use(t, path)
		if _, input := errors.AsType[*core.InputError](err); err != nil && !input {
			t.Errorf("%v is no InputError", err)
		}
	})
}

// FuzzModel demands that a model which opens can be evaluated, and saved again unchanged.
func FuzzModel(f *testing.F) { fuzzModel(f, "testdata/model-v1.npz") }

func FuzzModelOnPieces(f *testing.F) { fuzzModel(f, "testdata/model-v2.npz") }

func FuzzModelWithShape(f *testing.F) { fuzzModel(f, "testdata/model-v2-shape.npz") }

func fuzzModel(f *testing.F, kept string) {
	fuzzArrays(f, kept, func(t *testing.T, path string) error {
		s, err := ReadModel(path)
		if err != nil {
			return err
		}
		var corners [][]float64
		for k := range s.Domain.Dim() {
			corners = append(corners, []float64{s.Domain.Min[k], s.Domain.Max[k]})
		}
		for i := range s.Networks {
			s.At(i, corners)
			s.OnGrid(i, corners)
		}
		if err := os.WriteFile(path, encode(t, s), 0o600); err != nil {
			t.Fatal(err)
		}
		if again, err := ReadModel(path); err != nil || !reflect.DeepEqual(again, s) {
			t.Errorf("%+v is saved as %+v; error %v", s, again, err)
		}
		return nil
	})
}

func FuzzSnapshot(f *testing.F) {
	model := sample(2, basis.Gaussian{})
	fuzzArrays(f, "testdata/snapshot-v1.npz", func(t *testing.T, path string) error {
		s, err := ReadSnapshot(path, model)
		if err == nil {
			if err := s.Write(io.Discard, model); err != nil {
				t.Errorf("the snapshot opens, but its parts do not fit: %v", err)
			}
		}
		return err
	})
}

func FuzzCheckpoint(f *testing.F) {
	fuzzArrays(f, "testdata/checkpoint-v1.npz", func(t *testing.T, path string) error {
		c, err := ReadCheckpoint(path)
		if err == nil {
			if err := c.Write(io.Discard); err != nil {
				t.Errorf("the checkpoint opens, but cannot be saved: %v", err)
			}
		}
		return err
	})
}
