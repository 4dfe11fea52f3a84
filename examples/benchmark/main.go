// Command benchmark times pde against classical solvers and rewrites docs/performance.md and the
// pages beside it. Run it from the project's root, on an idle machine:
//
//	go run ./examples/benchmark
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"

	"github.com/pde/pde/cmd/pde/cli"
	"github.com/pde/pde/examples/internal/timing"
)

//go:embed layout.txt
var layout string

//go:embed layout_elements.txt
var elementsLayout string

//go:embed layout_effective.txt
var effectiveLayout string

//go:embed layout_mpi.txt
var mpiLayout string

// The data of SPE10, in the folder that -spe10 names.
const model1File, model2File = "PERM_SPE10MODEL1.INC", "spe10_model2_layer.txt"

func main() {
	if timing.IsChild() && os.Args[1] != volumesCommand {
		os.Exit(cli.Main())
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) (err error) {
	if timing.IsChild() {
		return solveByVolumes(ctx, os.Args[2:])
	}
	page := flag.String("page", "docs/performance.md", "the page to write; the others go beside it")
	only := flag.String("only", "", "lattice, elements, effective or mpi, to write just that page; the last is written only so")
	launcher := flag.String("mpirun", "mpirun --oversubscribe --bind-to none", "the command that starts a job of Open MPI")
	spe10 := flag.String("spe10", "", "the folder with "+model1File+" and "+model2File+", or a file in it; without it their rows are left out")
	images := flag.String("images", "", "the folder with "+electrodeFile+" and "+feltFile+"; without it seeded grains stand in")
	flag.Parse()
	if !slices.Contains([]string{"", "lattice", "elements", "effective", "mpi"}, *only) {
		return fmt.Errorf("-only takes lattice, elements, effective or mpi, not %q", *only)
	}
	b := bench{ctx: ctx}
	if b.spe10, err = folderOf(*spe10); err != nil {
		return err
	}
	if b.images, err = folderOf(*images); err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "pde-benchmark"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	beside := func(name string) string { return filepath.Join(filepath.Dir(*page), name) }
	if *only == "mpi" {
		runs, err := b.shared(*launcher)
		if err != nil {
			return err
		}
		return writePage(beside("performance-mpi.md"), mpiLayout, []part{
			{"ranks", runs.table}, {"projection", runs.projection}, {"electrode", b.whichElectrode},
		})
	}
	if *only == "" || *only == "lattice" {
		err = writePage(*page, layout, []part{
			{"kernels", kernels}, {"solves", b.solves}, {"growth", b.growth}, {"threads", b.threads}, {"race2d", b.race(race2D)}, {"race3d", b.race(race3D)},
		})
	}
	if err == nil && (*only == "" || *only == "elements") {
		err = writePage(beside("performance-elements.md"), elementsLayout, []part{{"materials", b.elements}, {"growth", b.growthOfElements}})
	}
	if err == nil && (*only == "" || *only == "effective") {
		err = writePage(beside("performance-effective.md"), effectiveLayout, []part{
			{"tomograms", b.tomograms}, {"formulas", b.formulaCells}, {"solved", b.solvedTomogram}, {"electrode", b.whichElectrode},
		})
	}
	return err
}

// folderOf returns the absolute path of a folder, or of the one that holds a file. An empty path stays empty.
func folderOf(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	if !info.IsDir() {
		path = filepath.Dir(path)
	}
	return filepath.Abs(path)
}

// part is what replaces a key of a layout.
type part struct {
	key     string
	measure func() (string, error)
}

func writePage(path, layout string, parts []part) (err error) {
	texts := map[string]string{"machine": timing.Machine(), "limit": latticeLimit}
	for _, part := range parts {
		if texts[part.key], err = part.measure(); err != nil {
			return err
		}
		fmt.Println(texts[part.key])
	}
	return timing.WritePage(path, layout, texts)
}

// bench is what the measurements share.
type bench struct {
	ctx    context.Context
	dir    string
	spe10  string // the folder of its data; empty if there is none
	images string // likewise
}

// succeeded turns a process's failure into an error.
func succeeded(p timing.Process, err error) (timing.Process, error) {
	if err == nil && p.ExitCode != 0 {
		err = fmt.Errorf("exit code %d: %s", p.ExitCode, p.Stderr)
	}
	return p, err
}

func megabytes(p timing.Process) string { return fmt.Sprintf("%.0f", float64(p.PeakBytes)/1e6) }
