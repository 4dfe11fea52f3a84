package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pde/pde"
	"github.com/pde/pde/core"
	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/internal/format/atomicfile"
)

//go:embed layout.txt
var layout string

var labels = map[string]string{"paper": "paper recipe", "adam": "default Adam", "lattice": "lattice", "budget": "lattice, budget"}

var examples = []string{"ex1", "ex2", "ex3", "ex4", "ex5", "ex6", "ex7", "ex8"}

func (s study) reproduce(ctx context.Context) error {
	if err := s.solveAll(ctx); err != nil {
		return err
	}
	if err := s.compareAll(ctx); err != nil {
		return err
	}
	all, err := s.scoreAll(ctx)
	if err != nil {
		return err
	}
	if err := s.drawCurves(ctx); err != nil {
		return err
	}
	convergence, err := s.convergence(all)
	if err != nil {
		return err
	}
	if err := s.showContest(); err != nil {
		return err
	}
	compared, err := s.compared()
	if err != nil {
		return err
	}
	list, ex6 := all.figures(compared), rowsOf("ex6")
	if err := s.writeFigures(list); err != nil {
		return err
	}
	fmt.Println("writing", s.page)
	return timing.WritePage(s.page, layout, map[string]string{
		"machine": timing.Machine(), "ratios": all.ratios(), "hardest": all.table(ex6[len(ex6)-1]), "slopes": all.slopes(), "epochs": all.epochs(),
		"curves": curvesImage, "convergence": convergence, "figures": figuresFile, "contest": contestImage,
		"seconds in 1D": count(timeAllowed[1].Seconds()), "seconds in 2D": count(timeAllowed[2].Seconds()),
		"rivals' err2":       rivalTable(list, func(f figures) string { return timing.Error(f.err2) }),
		"rivals' H1":         rivalTable(list, func(f figures) string { return timing.Error(f.errH1) }),
		"rivals' parameters": rivalTable(list, func(f figures) string { return count(f.parameters) }),
	})
}

func rowsOf(example string) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.example != example })
}

func count[T int | float64](n T) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprint(int(n))
}

// measured marks an error that the reference is too coarse to tell from its own.
func measured(e, uncertainty float64) string {
	if e < uncertainty {
		return timing.Error(e) + "†"
	}
	return timing.Error(e)
}

// table shows every way of solving one problem.
func (all results) table(r row) string {
	t := timing.NewTable("", "err2", "H1", "err_u", "err_grad", "RBFs", "parameters", "CPU s")
	t.Row("*quoted*", timing.Error(r.err2), timing.Error(r.errH1), timing.Error(r.errU), "", count(r.rbfs), "", "")
	for _, variant := range variants {
		x := all[r.name(variant)]
		label, seconds := labels[variant], timing.TwoDigits(x.process.CPUSeconds)
		if x.process.ExitCode != 0 {
			label += fmt.Sprintf(" (exit code %d)", x.process.ExitCode)
		}
		if !x.ran {
			label, seconds = label+" (not run)", ""
		}
		t.Row(label, timing.Error(x.L2), timing.Error(x.H1), measured(x.U, x.Uncertainty.U), measured(x.Grad, x.Uncertainty.Grad),
			count(x.RBFs), count(x.Parameters), seconds)
	}
	return t.String()
}

// ratios sums up each example by the geometric mean and the largest of our figure over the paper's.
func (all results) ratios() string {
	t := timing.NewTable("example", "", "err2", "H1", "RBFs")
	for _, example := range examples {
		for _, variant := range []string{"paper", "adam", "budget"} {
			var ratios [3][]float64
			for _, r := range rowsOf(example) {
				x := all[r.name(variant)]
				for i, ratio := range []float64{x.L2 / r.err2, x.H1 / r.errH1, float64(x.RBFs) / float64(r.rbfs)} {
					if x.scored && !math.IsInf(ratio, 0) {
						ratios[i] = append(ratios[i], ratio)
					}
				}
			}
			cells := []string{example[2:], labels[variant], "", "", ""}
			for i, list := range ratios {
				if list != nil {
					cells[2+i] = fmt.Sprintf("%s (%s)", timing.TwoDigits(stat.GeometricMean(list, nil)), timing.TwoDigits(floats.Max(list)))
				}
			}
			t.Row(cells...)
		}
	}
	return t.String()
}

func (all results) slopes() string {
	quoted := []string{"0.693", "0.687", "0.683", "0.621", "1.560", "1.544", "", ""}
	t := timing.NewTable("example", "*quoted*", labels["paper"], labels["adam"], labels["lattice"], labels["budget"])
	for i, example := range examples {
		cells := []string{example[2:], quoted[i]}
		for _, variant := range variants {
			var x, y []float64
			for _, r := range rowsOf(example) {
				if eps, err := strconv.ParseFloat(r.eps, 64); err == nil && all[r.name(variant)].RBFs > 0 {
					x, y = append(x, -math.Log(eps)), append(y, math.Log(float64(all[r.name(variant)].RBFs)))
				}
			}
			cells = append(cells, "")
			if len(x) > 2 {
				_, slope := stat.LinearRegression(x, y, nil, false)
				cells[len(cells)-1] = fmt.Sprintf("%.2f", slope)
			}
		}
		if len(rowsOf(example)) > 1 {
			t.Row(cells...)
		}
	}
	return t.String()
}

func (all results) epochs() string {
	t := timing.NewTable("ε", "GPU seconds, *quoted*", "CPU seconds", "ratio")
	for _, r := range rowsOf("ex6") {
		if x := all[r.name("paper")]; x.scored {
			ours := x.process.CPUSeconds / float64(x.report.Epochs)
			t.Row(r.eps, fmt.Sprint(r.epochSeconds), timing.TwoDigits(ours), fmt.Sprintf("%.0f", r.epochSeconds/ours))
		}
	}
	return t.String()
}

// convergence tabulates ‖u^ε − u^0.05‖ for Example 8, as a root of the sum of squares over 100³ points.
func (s study) convergence(all results) (string, error) {
	axis := floats.Span(make([]float64, 100), 0.005, 0.995)
	list, quoted := rowsOf("ex8"), []string{"59.2", "24.9", "9.9"}
	t := timing.NewTable("ε", "*quoted*", labels["paper"], labels["adam"], labels["lattice"])
	for i, r := range list[:len(quoted)] {
		cells := []string{r.eps, quoted[i], "", "", ""}
		for v, variant := range variants[:3] {
			var u [][]float64
			for _, name := range []string{r.name(variant), list[len(list)-1].name(variant)} {
				if all[name].scored {
					solution, err := pde.Open(filepath.Join(s.dir, name))
					if err != nil {
						return "", err
					}
					u = append(u, solution.OnGrid(0, core.Grid{axis, axis, axis})[0])
				}
			}
			if len(u) == 2 {
				cells[2+v] = fmt.Sprintf("%.3g", floats.Distance(u[0], u[1], 2))
			}
		}
		t.Row(cells...)
	}
	return t.String(), nil
}

// writeBeside writes a file that the page links to, by the link's path.
func (s study) writeBeside(link string, write func(io.Writer) error) error {
	path := filepath.Join(filepath.Dir(s.page), link)
	return atomicfile.Write(filepath.Dir(path), atomicfile.File{Name: filepath.Base(path), Write: write})
}
