package gridfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"html"
	"io"
	"math"
)

// WriteVTI writes VTK's XML image data. The arrays follow the XML as raw numbers, each after its length in bytes.
func (d *Data) WriteVTI(to io.Writer) error {
	w := bufio.NewWriterSize(to, 1<<16) // it keeps the first error for Flush
	last, origin, spacing := [3]int{}, [3]float64{}, [3]float64{1, 1, 1}
	for k, x := range d.grid {
		last[k], origin[k] = len(x)-1, x[0]
		spacing[k] = (x[last[k]] - x[0]) / float64(last[k])
	}
	extent := fmt.Sprintf("0 %d 0 %d 0 %d", last[0], last[1], last[2])
	fmt.Fprintf(w, `<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<ImageData WholeExtent="%s" Origin="%v %v %v" Spacing="%v %v %v">
`, extent, origin[0], origin[1], origin[2], spacing[0], spacing[1], spacing[2])
	if d.SampledA {
		fmt.Fprintln(w, `<FieldData><DataArray type="Int32" Name="a_sampled" NumberOfTuples="1" format="ascii">1</DataArray></FieldData>`)
	}
	fmt.Fprintf(w, "<Piece Extent=\"%s\">\n<PointData Scalars=\"%s\">\n", extent, html.EscapeString(d.arrays[0].name))
	offset, points := 0, d.grid.Len()
	for _, a := range d.arrays {
		fmt.Fprintf(w, `<DataArray type="Float64" Name="%s" NumberOfComponents="%d" format="appended" offset="%d"/>`+"\n",
			html.EscapeString(a.name), len(a.components), offset)
		offset += 8 + 8*points*len(a.components)
	}
	ghosts := d.ghosts()
	if ghosts != nil {
		const ghostArray = `<DataArray type="UInt8" Name="vtkGhostType" format="appended" offset="%d"/>` + "\n"
		fmt.Fprintf(w, ghostArray+"</PointData>\n<CellData>\n"+ghostArray+"</CellData>\n", offset, offset+8+points)
	} else {
		fmt.Fprintln(w, "</PointData>")
	}
	fmt.Fprint(w, "</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_")
	put := func(word uint64) { _, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), word)) }
	for _, a := range d.arrays {
		put(uint64(8 * points * len(a.components)))
		for i := range points {
			for _, component := range a.components {
				if component == nil {
					put(0)
				} else {
					put(math.Float64bits(component[i]))
				}
			}
		}
	}
	for _, flags := range ghosts {
		put(uint64(len(flags)))
		_, _ = w.Write(flags)
	}
	fmt.Fprint(w, "\n</AppendedData>\n</VTKFile>\n")
	return w.Flush()
}

// The bits of vtkGhostType by which VTK blanks a point and a cell.
const (
	hiddenPoint = 2
	hiddenCell  = 32
)

// ghosts returns the flags of the points and those of the cells, or nil if the domain is the box. A cell is hidden if any
// corner is, since it would show NaN.
func (d *Data) ghosts() [][]byte {
	if d.inside == nil {
		return nil
	}
	points, cells := make([]byte, len(d.inside)), make([]byte, len(d.inside))
	for i, in := range d.inside {
		if !in {
			points[i], cells[i] = hiddenPoint, hiddenCell
		}
	}
	stride := 1
	for _, n := range d.grid.Shape() { // join neighbours along one axis after another
		joined := cells[:0]
		for i := range cells {
			if i/stride%n < n-1 {
				joined = append(joined, cells[i]|cells[i+stride])
			}
		}
		cells, stride = joined, stride*(n-1)
	}
	return [][]byte{points, cells}
}
