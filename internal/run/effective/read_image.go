package effective

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/sample"
	"github.com/pde/pde/internal/format/stack"
	"github.com/pde/pde/internal/support/number"
	"github.com/pde/pde/internal/support/ranks"
	"github.com/pde/pde/internal/voxel"
)

// Where the lengths of a voxel come from.
const (
	VoxelGiven    = "given"
	VoxelFromFile = "file"
	VoxelDefault  = "default"
)

// Image describes labelled voxels.
type Image struct {
	Name, Format string // empty for labels in memory
	Voxel        []float64
	VoxelFrom    string
	Unit         string // of Voxel, if the file states one
	Phases       []Phase
	Shares       []float64 // of the voxels, for each phase
	Warning      string    // of slices that may be missing
}

// NameOf returns the name of a file without its extension, or that of a folder.
func NameOf(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if whole, err := filepath.Abs(path); err == nil {
			return filepath.Base(whole)
		}
	}
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}

// ReadImage reads an image or an array into a byte a voxel. If lengths is nil, a voxel has those that the file states.
func ReadImage(ctx context.Context, path string, phases []Phase, lengths []float64, plan Plan) (*Specimen, error) {
	if err := checkPhases(phases); err != nil {
		return nil, err
	}
	file, err := stack.Open(path)
	if err := plan.Group.Agree(err); err != nil {
		return nil, err
	}
	if shapes := ranks.Each(plan.Group, [core.MaxDim]int(append(slices.Clone(file.Shape), 0, 0))); len(slices.Compact(shapes)) > 1 {
		return nil, core.Invalid(path, "is not the same image on all ranks: put it where all machines see it")
	}
	image := &Image{Name: NameOf(path), Format: string(file.Format), Phases: phases, Voxel: lengths, VoxelFrom: VoxelGiven, Warning: file.Warning}
	if lengths == nil && file.Voxel != nil {
		image.Voxel, image.VoxelFrom, image.Unit = file.Voxel, VoxelFromFile, file.Unit
	}
	s, err := image.specimen(file.Shape, plan)
	if err != nil {
		return nil, at(path, err)
	}
	plan.Observe("reading", -1)
	if len(phases) == 0 {
		return nil, onFirstRank(plan.Group, func() error { return refuseWithoutPhases(ctx, file) })
	}
	var counts [256]int
	source := labeller{file, phases}
	if plan.Group != nil {
		s.shared, s.Cells.Slab = &source, voxel.NewSlab(plan.Group, file.All().End, plan.Periodic)
	}
	s.Cells.Labels, counts, err = source.readSlab(ctx, s.Cells.Slab, plan.Group)
	if err != nil {
		return nil, err
	}
	s.Cells.Phases = make([][core.MaxDim]float64, 1, 1+len(phases))
	for _, p := range phases {
		s.Cells.Phases = append(s.Cells.Phases, [core.MaxDim]float64{p.A, p.A, p.A})
	}
	err = s.weighPhases(counts[1:], plan, func() (*stack.Histogram, error) { return file.Histogram(ctx, file.All()) })
	return s, at(path, err)
}

// at gives a place to an error of input that has none.
func at(path string, err error) error {
	if input, ok := errors.AsType[*core.InputError](err); ok && input.Key == "" {
		return &core.InputError{Key: path, Err: input.Err}
	}
	return err
}

// ReadLabels takes labels in memory as they are.
func ReadLabels(shape []int, labels []uint8, phases []Phase, lengths []float64, plan Plan) (*Specimen, error) {
	if len(shape) < 1 || len(shape) > core.MaxDim || slices.Min(shape) < 1 || number.Count(shape) != float64(len(labels)) {
		return nil, core.Invalid("", "the shape %v must count the voxels along one to three axes, and there are %d labels", shape, len(labels))
	}
	if err := checkPhases(phases); err != nil {
		return nil, err
	}
	s, err := (&Image{Phases: phases, Voxel: lengths, VoxelFrom: VoxelGiven}).specimen(shape, plan)
	if err != nil {
		return nil, err
	}
	var byLabel, byPhase [256]int
	for _, label := range labels {
		byLabel[label]++
	}
	s.Cells.Labels, s.Cells.Phases = labels, make([][core.MaxDim]float64, 1+int(slices.Max(labels)))
	histogram := &stack.Histogram{Total: len(labels)}
	for label, n := range byLabel {
		if n == 0 {
			continue
		}
		histogram.Bins = append(histogram.Bins, stack.Bin{Low: float64(label), High: float64(label), Count: n})
		if phase := labelOf(phases, float64(label)); phase > 0 {
			a := phases[phase-1].A
			s.Cells.Phases[label], byPhase[phase-1] = [core.MaxDim]float64{a, a, a}, byPhase[phase-1]+n
		}
	}
	if len(phases) == 0 {
		return nil, core.Invalid("", "no label has a conductivity: give phases. The labels are %v", histogram)
	}
	return s, s.weighPhases(byPhase[:], plan, func() (*stack.Histogram, error) { return histogram, nil })
}

// specimen returns the image's grid, without its labels. It refuses all that its shape shows to be wrong.
func (m *Image) specimen(shape []int, plan Plan) (*Specimen, error) {
	dim := len(shape)
	if m.Voxel == nil {
		m.Voxel, m.VoxelFrom = []float64{1}, VoxelDefault
	}
	if len(m.Voxel) == 1 {
		m.Voxel = slices.Repeat(m.Voxel, dim)
	}
	switch {
	case len(m.Voxel) < dim || len(m.Voxel) > core.MaxDim:
		return nil, core.Invalid("--voxel", "the image is %dD, so give %s, not %d lengths", dim, "DX,DY,DZ"[:3*dim-1], len(m.Voxel))
	case slices.ContainsFunc(m.Voxel, func(length float64) bool { return !(length >= leastVoxel && length <= 1/leastVoxel) }):
		return nil, core.Invalid("--voxel", "the lengths %v must lie between %g and %g", m.Voxel, leastVoxel, 1/leastVoxel)
	}
	if err := plan.checkDim(dim); err != nil {
		return nil, err
	}
	if err := plan.afford(shape, math.NaN()); err != nil {
		return nil, err
	}
	m.Voxel = slices.Clone(m.Voxel[:dim])
	s := &Specimen{Box: core.UnitBox(dim), Cells: &voxel.Medium{}, Image: m}
	for k, n := range shape {
		s.Box.Max[k], s.Cells.Widths = float64(n)*m.Voxel[k], append(s.Cells.Widths, slices.Repeat(m.Voxel[k:k+1], n))
	}
	return s, nil
}

// leastVoxel keeps the volumes of cells, and their conductances, within range.
const leastVoxel = 1e-30

// weighPhases takes the voxels of each phase. It refuses a phase that has none, and a medium that does not fit the memory.
func (s *Specimen) weighPhases(voxels []int, plan Plan, histogram func() (*stack.Histogram, error)) error {
	conducting := 0.0
	for i, p := range s.Image.Phases {
		if voxels[i] == 0 {
			return onFirstRank(plan.Group, func() error {
				present, err := histogram()
				if err != nil {
					return err
				}
				return core.Invalid("--phase "+p.Labels(), "does not occur in the image, whose labels are %v", present)
			})
		}
		s.Image.Shares = append(s.Image.Shares, float64(voxels[i])/number.Count(s.Shape()))
		if p.A > 0 {
			conducting += s.Image.Shares[i]
		}
	}
	return plan.afford(s.Shape(), conducting)
}

// refuseWithoutPhases lists an image's labels, and says what to do with them.
func refuseWithoutPhases(ctx context.Context, file *stack.Stack) error {
	histogram, err := file.Histogram(ctx, file.All())
	if err != nil {
		return err
	}
	const mostLabels = 8 // more are levels of grey
	example := Phase{}
	if bins := histogram.Bins; len(bins) > mostLabels {
		example = Phase{Low: bins[0].Low, High: bins[len(bins)/2-1].High}
	} else if len(bins) > 0 {
		example = Phase{Low: bins[0].Low, High: bins[0].High}
	}
	text := fmt.Sprintf("needs --phase to say what conducts. Its labels are %v.\nGive each that conducts its conductivity, as in --phase %s=1; the others are void",
		histogram, example.Labels())
	if !file.Format.IsImage() || file.Sample.Class == sample.Float {
		text += ".\nIf the values are conductivities themselves, give pde effective a problem file that reads them:\n\n" + readingProblem(file)
	}
	return &core.InputError{Key: file.Path, Err: errors.New(text)}
}

// readingProblem returns the lines of a problem file whose a is an array.
func readingProblem(file *stack.Stack) string {
	lines := []string{"[domain]"}
	for k, n := range file.Shape {
		lines = append(lines, fmt.Sprintf("%s = [0, %d]", core.AxisName(k), n))
	}
	lines = append(lines, "[fields.k]", fmt.Sprintf("file = %q", filepath.ToSlash(file.Path)), "[equation]", `a = "k"`)
	return "    " + strings.Join(lines, "\n    ")
}

// DigestImage returns a digest of an image's files.
func DigestImage(path string) (string, error) {
	if _, err := stack.Open(path); err != nil {
		return "", err
	}
	path = filepath.Clean(path) // the digest holds the names below it
	paths := []string{path}
	if entries, err := os.ReadDir(path); err == nil {
		paths = nil
		for _, entry := range entries {
			paths = append(paths, filepath.Join(path, entry.Name()))
		}
	}
	digest := sha256.New()
	for _, name := range paths {
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
			continue
		}
		file, err := os.Open(name)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(digest, "%q", strings.TrimPrefix(name, path))
		_, err = file.WriteTo(digest)
		if err := errors.Join(err, file.Close()); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil)), nil
}
