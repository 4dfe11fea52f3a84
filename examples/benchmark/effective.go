package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pde/pde"
	"github.com/pde/pde/examples/internal/timing"
	"github.com/pde/pde/internal/format/stack"
)

// The tomograms, in the folder that -images names.
const electrodeFile, feltFile = "electrode.tiff", "fiberform.tif"

// enclose runs pde effective. A tolerance that is not met is no failure.
func (b bench) enclose(file, flags string) (p timing.Process, report pde.EffectiveReport, err error) {
	args := []string{"effective", file, "--json", "--out", filepath.Join(b.dir, "effective")}
	if p, err = timing.Self(b.ctx, append(args, strings.Fields(flags)...)...); err != nil {
		return p, report, err
	}
	if err := json.Unmarshal([]byte(p.Stdout), &report); err != nil {
		return p, report, fmt.Errorf("%s %s: exit code %d: %s", file, flags, p.ExitCode, p.Stderr)
	}
	return p, report, nil
}

func (b bench) formulaCells() (string, error) {
	t := timing.NewTable("cell", "flags", "seconds", "MB", "xx: lower", "true", "upper", "half-width")
	for _, c := range []struct {
		example, flags string
		truth          float64 // the file's comment names its source
	}{
		{"cell_waves", "--sides periodic --tol 1e-8", (math.Sqrt(3) + 2) / 2},
		{"cell_square", "--tol 1e-5", math.Sqrt(31.0 / 13)},
		{"cell_fibre", "--tol 1e-5", 2.91459398},
		{"cell_fibre", "--tol 1e-5 --set share=0.7", 6.33592091},
		{"cell_fibre", "--tol 1e-5 --set domain.inside=x^2+y^2>share/pi", 0.32465447},
	} {
		p, r, err := b.enclose(filepath.Join("examples", c.example+".toml"), c.flags)
		if err != nil {
			return "", err
		}
		xx := r.Effective["xx"]
		t.Row("`"+c.example+"`", "`"+c.flags+"`", timing.TwoDigits(p.Seconds), megabytes(p), digits(xx.Lower, 10), digits(&c.truth, 10), digits(xx.Upper, 10), halfWidth(r))
	}
	return t.String(), nil
}

func digits(x *float64, n int) string {
	if x == nil {
		return ""
	}
	return strconv.FormatFloat(*x, 'g', n, 64)
}

func halfWidth(r pde.EffectiveReport) string {
	if r.HalfWidth == nil {
		return ""
	}
	return timing.Error(*r.HalfWidth)
}

func (b bench) tomograms() (string, error) {
	electrode, err := b.electrode()
	if err != nil {
		return "", err
	}
	corner, err := b.resized(electrode, 48)
	if err != nil {
		return "", err
	}
	mirrored, err := b.resized(electrode, 512)
	if err != nil {
		return "", err
	}
	const pores, fibres = "--phase 0=1 --axis z", "--phase 90..255=12 --phase 0..89=0.0257"
	t := timing.NewTable("image", "flags", "seconds", "MB", "iterations", "zz: cell-centred", "lower", "upper", "half-width")
	for _, c := range []struct{ name, file, flags string }{
		{"electrode, 256³", electrode, pores + " --cell-centred"},
		{"", electrode, pores + " --cell-centred --threads 1"},
		{"", electrode, pores},
		{"", electrode, pores + " --sides periodic"},
		{"", electrode, "--phase 85=0.01 --phase 170=100 --axis z --cell-centred"},
		{"its first 48³", corner, pores + " --tol 2e-2"},
		{"", corner, pores + " --tol 5e-3"},
		{"mirrored to 512³", mirrored, pores + " --cell-centred"},
		{"felt, 100³", filepath.Join(b.images, feltFile), fibres},
	} {
		if c.flags == fibres && b.images == "" {
			continue
		}
		p, r, err := b.enclose(c.file, c.flags)
		if err != nil {
			return "", err
		}
		zz := r.Effective["zz"]
		t.Row(c.name, "`"+c.flags+"`", timing.TwoDigits(p.Seconds), megabytes(p), strconv.Itoa(r.Iterations),
			digits(zz.CellCentred, 6), digits(zz.Lower, 4), digits(zz.Upper, 4), halfWidth(r))
	}
	return t.String(), nil
}

// resized cuts or mirrors a cube of bytes to a side, and returns the path of a .npy file of it.
func (b bench) resized(image string, side int) (string, error) {
	s, err := stack.Open(image)
	if err != nil {
		return "", err
	}
	labels, _, err := s.Labels(b.ctx, s.All(), func(value float64) byte { return byte(value) })
	if err != nil {
		return "", err
	}
	n := s.Shape[0]
	mirror := func(i int) int { return min(i, 2*n-1-i) }
	data := cubeHeader(side)
	for z := range side {
		for y := range side {
			row := labels[n*(mirror(y+max(n-side, 0))+n*mirror(z)):] // a picture's first rows are the highest y
			for x := range side {
				data = append(data, row[mirror(x)])
			}
		}
	}
	path := filepath.Join(b.dir, fmt.Sprintf("cube%d.npy", side))
	return path, os.WriteFile(path, data, 0o600)
}

// solvedTomogram times pde solve on the electrode's pores.
func (b bench) solvedTomogram() (string, error) {
	electrode, err := b.electrode()
	if err != nil {
		return "", err
	}
	problem, err := b.flowThrough(electrode, []int{electrodeSide, electrodeSide, electrodeSide}, []float64{1, 1, 1})
	if err != nil {
		return "", err
	}
	out := filepath.Join(b.dir, "solved")
	p, err := succeeded(timing.Self(b.ctx, "solve", problem, "--set", "equation.a=1", "--set", "domain.inside=k==0", "--tol", "0.1", "--out", out, "--json"))
	if err != nil {
		return "", err
	}
	var r pde.Report
	if err := json.Unmarshal([]byte(p.Stdout), &r); err != nil {
		return "", err
	}
	model, err := os.Stat(filepath.Join(out, "model.npz"))
	if err != nil {
		return "", err
	}
	t := timing.NewTable("seconds", "MB", "MB of the model", "estimate.u", "outflow")
	t.Row(timing.TwoDigits(p.Seconds), megabytes(p), fmt.Sprintf("%.0f", float64(model.Size())/1e6), timing.Error(r.Estimate.U),
		fmt.Sprintf("%.3f ± %.3f", r.Outflow["zmax"], *r.OutflowEstimate["zmax"]))
	return t.String(), nil
}
