package modelfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
)

var snapshotFormat = format{"snapshot", 1}

const fieldPrefix = "field."

// Snapshot is what exports and pictures need of a problem. It is plain data, so reading it runs nothing.
type Snapshot struct {
	Name       string
	A          []string // an expression for each entry of the coefficient; empty if the equation has none
	Parameters map[string]float64
	Fields     map[string]Cells // those that A uses
	Sampled    bool             // some field holds samples of a function that was not constant on cells

	Reference       string // the reference's method; empty if there is none
	ReferenceGrid   core.Grid
	ReferenceValues []float64
}

// Cells holds a value for each of the equal cells that span the domain, with x running fastest.
type Cells struct {
	Shape  []int
	Values []float64
}

// Write stores the snapshot as that of a model.
func (s Snapshot) Write(w io.Writer, model *core.Solution) error {
	archive := snapshotFormat.create(w)
	archive.Int("model", checksum(model))
	archive.Texts("name", []string{s.Name})
	archive.Texts("a", s.A, len(s.A))
	sampled := int64(0)
	if s.Sampled {
		sampled = 1
	}
	archive.Int("sampled", sampled)
	parameters := map[string]string{}
	for name, value := range s.Parameters {
		parameters[name] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	writePairs(archive, "parameters", parameters)
	for _, name := range slices.Sorted(maps.Keys(s.Fields)) {
		archive.Floats(fieldPrefix+name, s.Fields[name].Values, reversed(s.Fields[name].Shape)...)
	}
	archive.Texts("reference", []string{s.Reference})
	if s.Reference != "" {
		for k, x := range s.ReferenceGrid {
			archive.Floats("reference."+core.AxisName(k), x, len(x))
		}
		archive.Floats("reference.u", s.ReferenceValues, reversed(s.ReferenceGrid.Shape())...)
	}
	return archive.Close()
}

// ReadSnapshot returns the snapshot in a file, which must be that of the model.
func ReadSnapshot(path string, model *core.Solution) (Snapshot, error) {
	var s Snapshot
	err := snapshotFormat.read(path, func(archive *npz.Reader) error {
		if archive.Int("model") != checksum(model) {
			return errors.New("it was saved with another model")
		}
		s.Name = archive.Text("name")
		return errors.Join(s.readCoefficient(archive, model.Domain.Dim()), s.readReference(archive, model.Domain))
	})
	return s, err
}

func (s *Snapshot) readCoefficient(archive *npz.Reader, dim int) error {
	s.A, s.Sampled = archive.Texts("a"), archive.Int("sampled") != 0
	if !slices.Contains([]int{0, 1, dim, dim * dim}, len(s.A)) {
		return fmt.Errorf("a has %d entries in %dD", len(s.A), dim)
	}
	parameters, err := readPairs(archive, "parameters")
	if err != nil {
		return err
	}
	s.Parameters, s.Fields = map[string]float64{}, map[string]Cells{}
	for name, text := range parameters {
		if s.Parameters[name], err = strconv.ParseFloat(text, 64); err != nil {
			return fmt.Errorf("the parameter %.40q is %.40q", name, text)
		}
	}
	for _, array := range archive.Names() {
		if name, ok := strings.CutPrefix(array, fieldPrefix); ok {
			values, shape := archive.Floats(array)
			if len(shape) != dim || len(values) == 0 {
				return fmt.Errorf("the field %.40q has the shape %v in %dD", name, shape, dim)
			}
			s.Fields[name] = Cells{reversed(shape), values}
		}
	}
	return nil
}

func (s *Snapshot) readReference(archive *npz.Reader, domain core.Box) error {
	s.Reference = archive.Text("reference")
	if s.Reference == "" {
		return nil
	}
	for k := range domain.Dim() {
		x, _ := archive.Floats("reference." + core.AxisName(k))
		if len(x) < 2 || !slices.IsSorted(x) || x[0] != domain.Min[k] || x[len(x)-1] != domain.Max[k] {
			return fmt.Errorf("the reference's points do not ascend from face to face along %s", core.AxisName(k))
		}
		s.ReferenceGrid = append(s.ReferenceGrid, x)
	}
	values, shape := archive.Floats("reference.u")
	if want := reversed(s.ReferenceGrid.Shape()); !slices.Equal(shape, want) {
		return fmt.Errorf("the reference has the shape %v, not %v", shape, want)
	}
	s.ReferenceValues = values
	return nil
}

func reversed(shape []int) []int {
	shape = slices.Clone(shape)
	slices.Reverse(shape)
	return shape
}

// checksum is the CRC-32 of a model's numbers, which survives a copy or a repacking of its file.
func checksum(s *core.Solution) int64 {
	arrays := [][]float64{s.Domain.Min, s.Domain.Max}
	for _, n := range s.Networks {
		arrays = append(append(arrays, []float64{n.Offset}), n.Arrays()...)
	}
	var sum uint32
	var buffer []byte
	for _, array := range arrays {
		for part := range slices.Chunk(array, 1<<12) {
			buffer = buffer[:0]
			for _, v := range part {
				buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
			}
			sum = crc32.Update(sum, crc32.IEEETable, buffer)
		}
	}
	return int64(sum)
}
