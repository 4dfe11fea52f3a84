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
)

// File is a name with the means to write its contents.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Write puts files into a folder, which it makes if need be. It replaces none until all are on the disk.
func Write(dir string, files ...File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	staged := make([]string, len(files))
	for i, file := range files {
		staged[i] = temporary(dir, file.Name)
		defer os.Remove(staged[i])
		if err := stage(staged[i], file.Write); err != nil {
			return fmt.Errorf("cannot write %s: %w", filepath.Join(dir, file.Name), cause(err))
		}
	}
	for i, file := range files {
		if err := os.Rename(staged[i], filepath.Join(dir, file.Name)); err != nil {
			return err
		}
	}
	return nil
}

// Probe reports why Write could not put the named files into a folder. It leaves nothing behind.
func Probe(dir string, names ...string) error {
	for _, name := range names {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil && info.IsDir() {
			return fmt.Errorf("its %s is a folder", name)
		}
	}
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	path := temporary(dir, "probe")
	defer os.Remove(path)
	return cause(os.WriteFile(path, []byte{0}, 0o600))
}

func temporary(dir, name string) string {
	return filepath.Join(dir, "."+name+"."+rand.Text()[:10]+".tmp")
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

// cause drops the temporary name from an error, as it means nothing to the user.
func cause(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	return err
}
