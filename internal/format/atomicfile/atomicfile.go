// Package atomicfile replaces files so that a failure or a kill leaves the old ones whole.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// File is a name with the means to write its contents.
type File struct {
	Name  string
	Write func(io.Writer) error
}

const (
	suffix = ".pde.tmp"
	// abandonedAfter is how long a temporary file lies untouched before its writer, on whichever machine, counts as dead.
	abandonedAfter = time.Hour
)

// rename is a variable so that a test can look at the folder between the steps.
var rename = os.Rename

// Write puts files into a folder, which it makes if need be. It replaces none until all are on the disk.
//
// Whenever it is killed, the folder has the first file, old or new, and no old file beside a new one. Others may be
// missing, but if the last is there, all are. Write also removes the temporary files of writers killed long ago.
func Write(dir string, files ...File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	removeAbandoned(dir)
	staged, paths := make([]string, len(files)), make([]string, len(files))
	for i, file := range files {
		staged[i], paths[i] = temporary(dir, file.Name), filepath.Join(dir, file.Name)
		defer os.Remove(staged[i])
		if err := stage(staged[i], file.Write); err != nil {
			return fmt.Errorf("cannot write %s: %w", paths[i], Cause(err))
		}
	}
	if len(files) == 0 {
		return nil
	}
	if err := replaceFirst(staged[0], paths); err != nil {
		return err
	}
	for i := 1; i < len(files); i++ {
		if err := rename(staged[i], paths[i]); err != nil {
			return err
		}
	}
	return nil
}

// replaceFirst removes the other paths, from the last backwards, and moves staged to the first. If it fails, as
// on Windows when another program has a file open, it puts them back.
func replaceFirst(staged string, paths []string) error {
	if len(paths) == 1 {
		return rename(staged, paths[0])
	}
	last, rest := paths[len(paths)-1], paths[:len(paths)-1]
	if info, err := os.Lstat(last); err == nil && info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", last)
	}
	aside := temporary(filepath.Split(last))
	if err := rename(last, aside); errors.Is(err, fs.ErrNotExist) {
		return replaceFirst(staged, rest)
	} else if err != nil {
		return err
	}
	if err := replaceFirst(staged, rest); err != nil {
		return errors.Join(err, rename(aside, last))
	}
	_ = os.Remove(aside) // or else a later Write does
	return nil
}

// removeAbandoned does what it can: a file that stays harms nothing.
func removeAbandoned(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); name[0] == '.' && strings.HasSuffix(name, suffix) {
			if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
				_ = os.Remove(filepath.Join(dir, name))
			}
		}
	}
}

// Probe reports why Write could not put the named files into a folder. It leaves nothing behind.
func Probe(dir string, names ...string) error {
	for _, name := range names {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && info.IsDir() {
			return fmt.Errorf("its %s is a folder", name)
		}
	}
	existing, _ := Ancestry(dir)
	path := temporary(existing, "probe")
	defer os.Remove(path)
	return Cause(os.WriteFile(path, []byte{0}, 0o600))
}

// Ancestry returns the nearest of a folder and those above it that exists, and the missing ones, the deepest first.
func Ancestry(dir string) (existing string, missing []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, dir)
	}
	return dir, missing
}

func temporary(dir, name string) string {
	return filepath.Join(dir, "."+name+"."+rand.Text()[:10]+suffix)
}

func stage(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer f.Close()
	w := bufio.NewWriterSize(f, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return err
	}
	return f.Close()
}

// Cause drops the name of a file from an error. A temporary one means nothing to the user, and the caller names any other.
func Cause(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	return err
}
