// Package gridfile samples a solution on a uniform grid, and writes it as VTK image data, a NumPy archive or CSV.
package gridfile

import (
	"fmt"
	"io"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
	"github.com/pde/pde/internal/format/table"
	"github.com/pde/pde/internal/space/sampling"
	"github.com/pde/pde/internal/support/number"
)

// Data is named columns of values on a grid whose outer points lie on the faces.
type Data struct {
	// SampledA marks a as taken from samples of it, in the formats that have room to say so.
	SampledA bool

	grid    core.Grid
	inside  []bool // for each point; nil if the domain is the box
	names   []string
	columns [][]float64
	arrays  []array // the same columns, as VTK groups them
}

// array is a scalar, a vector of 3 components or a tensor of 9. A nil component is zero.
type array struct {
	name       string
	components [][]float64
}

// Sample evaluates a solution, and a unless that is nil, on a grid with the given points along each axis. Outside
// the solution's shape every value is NaN, and a last column, inside, is 0.
func Sample(s *core.Solution, a core.Coefficient, counts []int) (*Data, error) {
	d := &Data{grid: sampling.Nodes(s.Domain, counts)}
	if s.Shape != nil {
		d.inside = sampling.Inside(s, d.grid)
	}
	u, jet := s.Names[0], s.OnGrid(0, d.grid)
	d.add(u, jet[0], u, 0, 1)
	for k, slope := range jet[1:] {
		d.add("d"+u+"_d"+core.AxisName(k), slope, "grad_"+u, k, 3)
	}
	flux := sampling.Flux(s)
	for i := 1; i < len(s.Names); i++ {
		if k := slices.Index(flux, i); k >= 0 {
			d.add(s.Names[i], sampling.Values(s, i, d.grid), "p", k, 3)
		} else {
			d.add(s.Names[i], sampling.Values(s, i, d.grid), s.Names[i], 0, 1)
		}
	}
	if name := d.NotFinite(); name != "" {
		return nil, fmt.Errorf("the model overflows: %s", name)
	}
	for _, e := range sampling.Entries(a, len(counts)) {
		values, err := sampling.ShapeOf(s).SampleGrid(e.Field, d.grid)
		if err != nil {
			return nil, err
		}
		if len(a) == 1 {
			d.add(e.Name, values, "a", 0, 1)
			continue
		}
		d.add(e.Name, values, "a", 3*e.Row+e.Column, 9)
		d.arrays[len(d.arrays)-1].components[3*e.Column+e.Row] = values
	}
	if d.inside != nil {
		d.markOutside()
	}
	return d, nil
}

func (d *Data) markOutside() {
	for _, column := range d.columns {
		sampling.Blank(column, d.inside)
	}
	mask := make([]float64, len(d.inside))
	for i, in := range d.inside {
		if in {
			mask[i] = 1
		}
	}
	d.add("inside", mask, "inside", 0, 1)
}

// add appends a column, which is also a component of an array of some size.
func (d *Data) add(name string, values []float64, group string, component, size int) {
	d.names, d.columns = append(d.names, name), append(d.columns, values)
	i := slices.IndexFunc(d.arrays, func(a array) bool { return a.name == group && len(a.components) == size })
	if i < 0 {
		i, d.arrays = len(d.arrays), append(d.arrays, array{group, make([][]float64, size)})
	}
	d.arrays[i].components[component] = values
}

// Names lists the columns, without the coordinates.
func (d *Data) Names() []string { return d.names }

// NotFinite describes the first value in the domain that is not finite, and is empty if there is none.
func (d *Data) NotFinite() string {
	for k, column := range d.columns {
		for i, v := range column {
			if !number.Finite(v) && (d.inside == nil || d.inside[i]) {
				return fmt.Sprintf("%s is %g at %s", d.names[k], v, core.FormatPoint(d.grid.Point(i)))
			}
		}
	}
	return ""
}

// WriteCSV writes a row for each point, with x running fastest.
func (d *Data) WriteCSV(w io.Writer) error {
	axes := table.AxisNames(len(d.grid))
	return table.Write(w, slices.Concat(axes, d.names), slices.Concat([][]float64(d.grid.Points(0, d.grid.Len())), d.columns))
}

// WriteNPZ writes the coordinates of each axis, and each column indexed [z][y][x].
func (d *Data) WriteNPZ(w io.Writer) error {
	archive, shape := npz.NewWriter(w), d.grid.Shape()
	slices.Reverse(shape)
	for k, x := range d.grid {
		archive.Floats(core.AxisName(k), x, len(x))
	}
	for i, name := range d.names {
		archive.Floats(name, d.columns[i], shape...)
	}
	if d.SampledA {
		archive.Int("a_sampled", 1)
	}
	return archive.Close()
}
