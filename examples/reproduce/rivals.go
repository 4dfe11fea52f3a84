package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pde/pde/examples/internal/timing"
)

// rivalNames are in the order of the quoted figures.
var rivalNames = []string{"mscalednn", "drm", "dgm", "pinn"}

const contestImage = "images/compare.png"

// contests are the problems on which the rivals are run.
var contests = []row{
	{example: "ex2", eps: "0.5"}, {example: "ex2", eps: "0.05"}, {example: "ex2", eps: "0.002"},
	{example: "ex4", eps: "0.5"}, {example: "ex4", eps: "0.05"}, {example: "ex4", eps: "0.002"},
	{example: "ex6", eps: "0.5"}, {example: "ex6", eps: "0.1"},
}

// timeAllowed is that of each method, by dimension.
var timeAllowed = [...]time.Duration{1: 15 * time.Second, 2: 90 * time.Second}

// compareAll runs the comparisons that the folder does not hold yet.
func (s study) compareAll(ctx context.Context) error {
	for _, r := range contests {
		name := r.name("compare")
		if _, err := os.Stat(filepath.Join(s.dir, name, processFile)); err == nil || s.short || !s.only.MatchString(name) {
			continue
		}
		process, err := timing.Self(ctx, "compare", r.file(), "--set", "eps="+r.eps, "--out", filepath.Join(s.dir, name),
			"--max-time", timeAllowed[r.dim()].String())
		if err != nil {
			return err
		}
		if process.ExitCode != 0 {
			return errors.New(process.Stderr)
		}
		fmt.Printf("%-20s %7.1f s\n", name, process.Seconds)
		if err := store(filepath.Join(s.dir, name), processFile, process); err != nil {
			return err
		}
	}
	return nil
}

// showContest puts the picture of the first comparison beside the page, if that has been run.
func (s study) showContest() error {
	picture, err := os.ReadFile(filepath.Join(s.dir, contests[0].name("compare"), "compare.png"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return s.writeBeside(contestImage, func(w io.Writer) error {
		_, err := w.Write(picture)
		return err
	})
}

// compared returns the figures of the comparisons that have been run.
func (s study) compared() (list []figures, err error) {
	for _, r := range contests {
		text, err := os.ReadFile(filepath.Join(s.dir, r.name("compare"), "compare.csv"))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name("compare"), err)
		}
		for _, record := range records[1:] {
			cell := func(column string) float64 {
				value, _ := strconv.ParseFloat(record[slices.Index(records[0], column)], 64) // an empty cell stays empty
				return value
			}
			list = append(list, figures{
				example: r.example, eps: r.eps, method: record[0], source: "compare", err2: cell("err2"), errH1: cell("err_h1"),
				errU: cell("err_u"), errGrad: cell("err_grad"), parameters: cell("parameters"), seconds: cell("seconds"),
			})
		}
	}
	return list, nil
}

// rivalTable shows one figure of each method in each contest, with the quoted one in brackets.
func rivalTable(all []figures, cell func(figures) string) string {
	t := timing.NewTable("example", "ε", "MscaleDNN", "DRM", "DGM", "PINN", "default Adam (SRBFNN)")
	for _, r := range contests {
		find := func(method, source string) string {
			for _, f := range all {
				if f.example == r.example && f.eps == r.eps && f.method == method && f.source == source {
					return cell(f)
				}
			}
			return ""
		}
		cells := []string{r.example[2:], r.eps}
		for _, method := range append(slices.Clone(rivalNames), "adam") {
			text, quoted := find(method, "compare"), find(method, "quoted")
			if method == "adam" {
				quoted = find(paperMethod, "quoted")
			}
			if quoted != "" {
				text += " (*" + quoted + "*)"
			}
			cells = append(cells, strings.TrimSpace(text))
		}
		t.Row(cells...)
	}
	return t.String()
}
