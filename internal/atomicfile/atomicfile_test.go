package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func file(name, text string, fault error) File {
	return File{name, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, fault)
	}}
}

func TestFailedWriteReplacesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	if err := Write(dir, file("a", "old", nil), file("b", "old", nil)); err != nil {
		t.Fatal(err)
	}
	full := errors.New("the disk is full")
	if err := Write(dir, file("a", "new", nil), file("b", "ne", full)); !errors.Is(err, full) {
		t.Fatalf("got %v, want %v", err, full)
	}
	entries, _ := os.ReadDir(dir)
	if len(entries) != 2 {
		t.Errorf("the folder holds %v", entries)
	}
	for _, entry := range entries {
		if text, _ := os.ReadFile(filepath.Join(dir, entry.Name())); string(text) != "old" {
			t.Errorf("%s holds %q", entry.Name(), text)
		}
	}
}

func TestProbe(t *testing.T) {
	dir := t.TempDir()
	if err := Probe(filepath.Join(dir, "not", "yet"), "a"); err != nil {
		t.Error(err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 0 {
		t.Errorf("Probe left %v", entries)
	}
	if err := Write(filepath.Join(dir, "folder"), file("plain", "", nil)); err != nil {
		t.Fatal(err)
	}
	for _, bad := range [][2]string{{"folder/plain", "a"}, {"folder/plain/below", "a"}, {".", "folder"}} {
		if Probe(filepath.Join(dir, bad[0]), bad[1]) == nil {
			t.Errorf("Probe accepts %s in %s", bad[1], bad[0])
		}
	}
}
