package pictures

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/plot/chart"
	"github.com/pde/pde/internal/space/sampling"
)

func (s Scene) coefficient() (panels []chart.Panel, err error) {
	if len(s.A) == 0 {
		return nil, errors.New("the result does not hold the coefficient")
	}
	note := ""
	if s.SampledA {
		note = "from samples"
	}
	for _, e := range sampling.Entries(s.A, s.dim()) {
		title := "Coefficient " + e.Name
		if s.dim() == 1 {
			x := shaken(s.grid(sampling.Nodes, mostOnLine/4))
			x[0] = s.withPieces(0, x[0])
			values, err := s.region().Sample(e.Field, core.Points(x))
			if err != nil {
				return nil, err
			}
			return s.curve(title, note, chart.ColourAxis(e.Name, values), x[0], values)
		}
		m := s.onMap(title, e.Name, func(width, height int) (chart.Content, error) {
			image, err := s.supersample(e.Field, width, height)
			return chart.Content{Image: image}, err
		})
		m.Note = note
		panels = append(panels, m)
	}
	return panels, nil
}

// shaken moves each inner point of a line at random within its cell.
func shaken(line core.Grid) core.Grid {
	random, step := rand.New(rand.NewPCG(1, 1)), line[0][1]-line[0][0]
	for i := 1; i < len(line[0])-1; i++ {
		line[0][i] += (random.Float64() - 0.5) * step
	}
	return line
}

// supersample takes a field at a random point in each of several parts of every pixel. A scale that even those miss
// becomes faint noise, where a regular grid would give stripes that are not there.
func (s Scene) supersample(field core.Field, width, height int) (chart.Raster, error) {
	parts := min(max(int(math.Sqrt(mostOnPlane/float64(width*height))), 1), 4)
	r := chart.Raster{Width: parts * width, Height: parts * height}
	grid, random := s.grid(sampling.Centres, r.Width, r.Height), rand.New(rand.NewPCG(1, 1))
	region, err := s.quickRegion()
	if err != nil {
		return r, err
	}
	r.Values = make([]float64, 0, grid.Len())
	const batch = 1 << 17
	for lo := 0; lo < grid.Len(); lo += batch {
		points := grid.Points(lo, min(lo+batch, grid.Len()))
		for _, k := range s.axes() {
			step := grid[k][1] - grid[k][0]
			for i := range points[k] {
				points[k][i] += (random.Float64() - 0.5) * step
			}
		}
		values, err := region.Sample(field, points)
		if err != nil {
			return r, err
		}
		r.Values = append(r.Values, values...)
	}
	return r, nil
}

func (s Scene) unknown() ([]chart.Panel, error) {
	name := s.Solution.Names[0]
	if s.dim() == 1 {
		x := s.line(0)
		return s.curve("Solution "+name, "", chart.Axis{Label: name}, x, sampling.Values(s.Solution, 0, core.Grid{x}))
	}
	return []chart.Panel{s.onMap("Solution "+name, name, func(width, height int) (chart.Content, error) {
		grid, image := s.plane(width, height)
		image.Values, image.Linear = sampling.Values(s.Solution, 0, grid), true
		return chart.Content{Image: image}, nil
	})}, nil
}

func (s Scene) flux() ([]chart.Panel, error) {
	const title = "Flux p = a grad u"
	flux := sampling.Flux(s.Solution)
	if flux == nil {
		return nil, errors.New("the model has no networks for the flux")
	}
	if s.dim() == 1 {
		x := s.line(0)
		p := sampling.Values(s.Solution, flux[0], core.Grid{x})
		lines, err := s.lines(title, s.ringingNote(), chart.Axis{Label: "p"}, x, p)
		// The ripple on a constant flux is error, and must not fill the scale.
		if level := chart.Level(sampling.Values(s.Solution, flux[0], s.grid(sampling.Centres, evenSteps))); level != 0 {
			lines.YRange, lines.Note = new(chart.Axis{}.Range(p).About(level)), chart.JoinNotes(fmt.Sprintf("about %.4g", level), lines.Note)
		}
		return []chart.Panel{lines}, err
	}
	m := s.onMap(title, "|p|", func(width, height int) (c chart.Content, _ error) {
		grid, blank := s.plane(width, height)
		c.Image, c.Arrows = blank, [2]chart.Raster{blank, blank}
		size := make([]float64, grid.Len())
		for k, unknown := range flux {
			p := sampling.Values(s.Solution, unknown, grid)
			for i := range p {
				size[i] = math.Hypot(size[i], p[i])
			}
			if shown := slices.Index(s.axes(), k); shown >= 0 {
				for i := range p {
					p[i] = -p[i]
				}
				c.Arrows[shown].Values = p
			}
		}
		if s.spiky() {
			blunt(c.Arrows, size)
		}
		// A flux that only passes through 0 needs no logarithm; one that is small on most of the plane does.
		c.Image.Values, c.Image.Linear, c.Image.Decades = size, !mostlySmall(size), 6
		c.Level = chart.Level(size)
		return c, nil
	})
	m.Note = chart.JoinNotes("arrows: the flow −p", s.ringingNote())
	return []chart.Panel{m}, nil
}

// blunt shortens the very longest vectors, which would decide the direction of every mean that they enter.
func blunt(components [2]chart.Raster, size []float64) {
	const longestShare = 1e-3
	limit := chart.Bulk(size, longestShare).Max
	for i, length := range size {
		if length > limit && limit > 0 {
			components[0].Values[i] *= limit / length
			components[1].Values[i] *= limit / length
		}
	}
}

func mostlySmall(values []float64) bool {
	small, known, limit := 0, 0, chart.Axis{}.Range(values).Max/20
	for _, v := range values {
		if !math.IsNaN(v) {
			known++
		}
		if v < limit {
			small++
		}
	}
	return 3*small > known
}

func (s Scene) error() ([]chart.Panel, error) {
	if s.Reference == "" {
		return nil, errors.New("the result holds no reference; solve with --check or an [exact] table")
	}
	grid, truth := s.ReferenceGrid, s.ReferenceValues
	if s.dim() == 3 { // the reference is known only on its own planes
		k := s.Slice.Axis
		layer, stride := nearest(grid[k], s.Slice.At), grid[:k].Len()
		truth = nil
		for lo := layer * stride; lo < grid.Len(); lo += stride * len(grid[k]) {
			truth = append(truth, s.ReferenceValues[lo:lo+stride]...)
		}
		s.Slice.At = grid[k][layer]
		grid = grid.With(k, s.Slice.At)
	}
	errs := sampling.Values(s.Solution, 0, grid)
	for i := range errs {
		errs[i] -= truth[i]
	}
	label, note := s.Solution.Names[0]+" − reference", "reference: "+s.Reference
	if s.dim() == 1 {
		return s.curve("Error", note, chart.Axis{Label: label}, grid[0], errs)
	}
	for i := range errs {
		errs[i] = math.Abs(errs[i])
	}
	image := chart.Raster{Width: len(grid[s.axes()[0]]), Height: len(grid[s.axes()[1]]), Values: errs, Linear: true}
	m := s.onMap("Error", "|"+label+"|", func(int, int) (chart.Content, error) { return chart.Content{Image: image}, nil })
	m.Note = note
	return []chart.Panel{m}, nil
}

// nearest returns the index of the coordinate that is nearest to x.
func nearest(coordinates []float64, x float64) (best int) {
	for i, c := range coordinates {
		if math.Abs(c-x) < math.Abs(coordinates[best]-x) {
			best = i
		}
	}
	return best
}

// cuts returns a chart for each shown axis along which some cut runs.
func (s Scene) cuts() (panels []chart.Panel, _ error) {
	if s.dim() == 1 {
		return nil, errors.New("in 1D the panel u is the only cut")
	}
	axes, name, cuts := s.axes(), s.Solution.Names[0], s.Cuts
	if len(cuts) == 0 {
		quarters := s.grid(sampling.Nodes, 5, 5)
		for _, k := range axes {
			cuts = append(cuts, Plane{k, quarters[k][1]}, Plane{k, quarters[k][2]}, Plane{k, quarters[k][3]})
		}
	}
	for i, along := range axes {
		lines := chart.Lines{Title: name + " along " + core.AxisName(along), X: chart.Axis{Label: core.AxisName(along)}, Y: chart.Axis{Label: name}}
		if s.dim() == 3 {
			lines.Title += " at " + s.Slice.String()
		}
		grid := s.grid(sampling.Nodes, 2, 2).With(along, s.line(along)...)
		var even []float64 // u at equal steps, where the curves crowd into thin pieces
		for _, cut := range cuts {
			if cut.Axis == axes[1-i] {
				values := sampling.Values(s.Solution, 0, grid.With(cut.Axis, cut.At))
				lines.Series = append(lines.Series, chart.Series{Name: cut.String(), X: grid[along], Y: values})
				even = append(even, sampling.Values(s.Solution, 0, s.grid(sampling.Centres, evenSteps, evenSteps).With(cut.Axis, cut.At))...)
			}
		}
		if len(lines.Series) > 0 {
			if !slices.ContainsFunc(even, func(v float64) bool { return !math.IsNaN(v) }) {
				lines.Note = "outside the domain"
			}
			lines.YRange = s.withoutSpikes(lines.Series, even)
			panels = append(panels, lines)
		}
	}
	return panels, nil
}

// evenSteps is the samples of a cut that tell a spike from the rest.
const evenSteps = 1000

// withoutSpikes returns the range in which to show some curves, or nil for all of it.
func (s Scene) withoutSpikes(curves []chart.Series, even []float64) *chart.Range {
	if !s.spiky() {
		return nil
	}
	var all [][]float64
	for _, c := range curves {
		all = append(all, c.Y)
	}
	return new(chart.Axis{}.Range(all...).WithoutSpikes(even))
}
