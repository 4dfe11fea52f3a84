// Command benchmark times pde against classical solvers and rewrites docs/performance.md. Run it from the project's
// root, on an idle machine:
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

	"github.com/pde/pde/cmd/pde/cli"
	"github.com/pde/pde/internal/support/timing"
)

//go:embed layout.txt
var layout string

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
	page := flag.String("page", "docs/performance.md", "the page to write")
	spe10 := flag.String("spe10", "", "the file PERM_SPE10MODEL1.INC; without it that row is left out")
	flag.Parse()
	b := bench{ctx: ctx, spe10: *spe10}
	if b.dir, err = os.MkdirTemp("", "pde-benchmark"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	parts := map[string]string{"machine": timing.Machine()}
	for _, part := range []struct {
		key     string
		measure func() (string, error)
	}{
		{"kernels", kernels}, {"solves", b.solves}, {"growth", b.growth},
		{"race2d", b.race(race2D)}, {"race3d", b.race(race3D)},
	} {
		if parts[part.key], err = part.measure(); err != nil {
			return err
		}
		fmt.Println(parts[part.key])
	}
	return timing.WritePage(*page, layout, parts)
}

// bench is what the measurements share.
type bench struct {
	ctx   context.Context
	dir   string
	spe10 string
}

// succeeded turns a process's failure into an error.
func succeeded(p timing.Process, err error) (timing.Process, error) {
	if err == nil && p.ExitCode != 0 {
		err = fmt.Errorf("exit code %d: %s", p.ExitCode, p.Stderr)
	}
	return p, err
}

func megabytes(p timing.Process) string { return fmt.Sprintf("%.0f", float64(p.PeakBytes)/1e6) }
