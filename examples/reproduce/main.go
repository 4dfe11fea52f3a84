// Command reproduce reruns the paper's Examples 1 to 8 and rewrites docs/paper.md and paper.csv. Run it from the project's root:
//
//	go run ./examples/reproduce [-short]
//
// Finished runs are kept in a folder and not repeated, so it can be stopped and started again.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"

	"github.com/pde/pde/cmd/pde/cli"
	"github.com/pde/pde/examples/internal/timing"
)

// study is what the flags ask for.
type study struct {
	dir, page string
	short     bool
	only      *regexp.Regexp
}

func main() {
	if timing.IsChild() {
		os.Exit(cli.Main())
	}
	s := study{only: regexp.MustCompile("")}
	flag.StringVar(&s.dir, "runs", "paper.out", "the folder that keeps the runs")
	flag.StringVar(&s.page, "page", "", "the page to write; docs/paper.md, or with -short one in the folder of runs")
	flag.BoolVar(&s.short, "short", false, "leave out the long runs, and finish in under five minutes")
	flag.Func("only", "of the tables' runs start only those whose names, such as ex6_0.1_adam, match this regular expression", func(text string) (err error) {
		s.only, err = regexp.Compile(text)
		return err
	})
	flag.Parse()
	if s.page == "" {
		s.page = filepath.Join("docs", "paper.md")
		if s.short {
			s.page = filepath.Join(s.dir, "paper.md")
		}
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := s.reproduce(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "reproduce:", err)
		os.Exit(1)
	}
}
