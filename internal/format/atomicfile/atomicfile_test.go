package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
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

// Each rename in turn fails, or none does. Before each, the folder is as a kill would leave it.
func TestOldAndNewNeverMeet(t *testing.T) {
	defer func() { rename = os.Rename }()
	for failing := 1; failing <= 6; failing++ {
		dir, calls := t.TempDir(), 0
		look := func() (state string) {
			for _, name := range []string{"a", "b", "c"} {
				text, _ := os.ReadFile(filepath.Join(dir, name))
				state += (string(text) + "-")[:1]
			}
			if !slices.Contains([]string{"ooo", "oo-", "o--", "n--", "nn-", "nnn"}, state) {
				t.Errorf("after %d renames the files are %s", calls, state)
			}
			return state
		}
		rename = os.Rename
		if err := Write(dir, file("a", "old", nil), file("b", "old", nil), file("c", "old", nil)); err != nil {
			t.Fatal(err)
		}
		rename = func(from, to string) error {
			look()
			calls++
			if calls == failing {
				return os.ErrPermission
			}
			return os.Rename(from, to)
		}
		err := Write(dir, file("a", "new", nil), file("b", "new", nil), file("c", "new", nil))
		want := []string{"ooo", "ooo", "ooo", "n--", "nn-", "nnn"}[failing-1]
		if got := look(); got != want || (err == nil) != (want == "nnn") {
			t.Errorf("with rename %d failing the files are %s, want %s; error %v", failing, got, want, err)
		}
		if left, _ := filepath.Glob(filepath.Join(dir, ".*")); len(left) > 0 {
			t.Errorf("Write left %v", left)
		}
	}
}

func TestOnlyAbandonedFilesAreRemoved(t *testing.T) {
	dir, long := t.TempDir(), time.Now().Add(-2*abandonedAfter)
	abandoned, live, foreign := temporary(dir, "b"), temporary(dir, "a"), filepath.Join(dir, ".notes.tmp")
	if err := errors.Join(os.WriteFile(abandoned, nil, 0o600), os.WriteFile(live, nil, 0o600), os.WriteFile(foreign, nil, 0o600),
		os.Chtimes(abandoned, long, long), os.Chtimes(foreign, long, long), Write(dir, file("a", "", nil))); err != nil {
		t.Fatal(err)
	}
	if left, _ := filepath.Glob(filepath.Join(dir, ".*")); !slices.Equal(left, []string{live, foreign}) {
		t.Errorf("the folder holds %v", left)
	}
}
