package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/internal/format/atomicfile"
)

// variants are the four ways in which each row is solved.
var variants = []string{"paper", "adam", "lattice", "budget"}

const (
	latticeTolerance = 1e-4
	// budgetTolerance serves where the paper gives no error to match.
	budgetTolerance = 1e-2
	processFile     = "process.json"
)

func (r row) name(variant string) string { return r.example + "_" + r.eps + "_" + variant }

func (r row) file() string { return filepath.Join("examples", r.example+".toml") }

func (r row) overrides() []string {
	if r.eps == "" {
		return nil
	}
	return []string{"eps=" + r.eps}
}

func (r row) dim() int {
	switch {
	case r.example <= "ex4":
		return 1
	case r.example <= "ex7":
		return 2
	}
	return 3
}

// long reports whether the short form leaves a run out.
func (r row) long(variant string) bool {
	eps, _ := strconv.ParseFloat(r.eps, 64) // Example 7 has none, and is long
	if variant == "paper" {
		return r.dim() == 3 || r.dim() == 2 && (eps != 0.1 || r.example != "ex6")
	}
	return r.dim() == 2 && eps < 0.1 || r.dim() == 3 && eps < 0.5
}

func (r row) arguments(variant, out string) []string {
	args := []string{"solve", r.file(), "--threads", "1", "--out", out}
	for _, override := range r.overrides() {
		args = append(args, "--set", override)
	}
	switch variant {
	case "paper":
		args[1] = filepath.Join("examples", "paper", r.example+".toml")
	case "adam":
		args = append(args, "--method", "adam")
	case "lattice":
		args = append(args, "--method", "lattice", "--tol", fmt.Sprint(latticeTolerance))
	case "budget":
		tol := r.errU
		if tol == 0 {
			tol = budgetTolerance
		}
		args = append(args, "--method", "lattice", "--sparsifier", "budget", "--tol", fmt.Sprint(tol))
	}
	return args
}

// solveAll runs what the folder does not hold yet. A run that fails is recorded as such.
func (s study) solveAll(ctx context.Context) error {
	for _, r := range rows {
		for _, variant := range variants {
			out := filepath.Join(s.dir, r.name(variant))
			var process timing.Process
			done, err := load(out, processFile, &process)
			if err != nil {
				return err
			}
			if done || s.short && r.long(variant) || !s.only.MatchString(r.name(variant)) {
				continue
			}
			if process, err = timing.Self(ctx, r.arguments(variant, out)...); err != nil {
				return err
			}
			if process.ExitCode == 2 {
				return errors.New(process.Stderr)
			}
			fmt.Printf("%-20s %7.1f s, exit code %d\n", r.name(variant), process.CPUSeconds, process.ExitCode)
			if err := store(out, processFile, process); err != nil {
				return err
			}
		}
	}
	return nil
}

// load reads a JSON file, and reports whether it was there.
func load[T any](dir, name string, value *T) (bool, error) {
	data, err := os.ReadFile(filepath.Join(dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err == nil {
		err = json.Unmarshal(data, value)
	}
	return err == nil, err
}

func store[T any](dir, name string, value T) error {
	return atomicfile.Write(dir, atomicfile.File{Name: name, Write: func(w io.Writer) error { return json.NewEncoder(w).Encode(value) }})
}
