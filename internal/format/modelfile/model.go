package modelfile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
)

// A model is written in the oldest version that can hold it, which the most programs can read.
var (
	rbfModelFormat = format{"model", 1}
	modelFormat    = format{"model", 2} // adds networks on pieces, and the partition
)

// The layouts of a network.
const (
	scattered   = "scattered"
	lattice     = "lattice"
	onPieces    = "pieces"
	onFragments = "fragments"
)

var namePattern = regexp.MustCompile(`^\pL[\pL\pN_]*$`)

// CheckNames refuses names of unknowns that cannot serve as names of arrays and of CSV columns.
func CheckNames(names []string) error {
	if len(names) == 0 {
		return errors.New("there are no unknowns")
	}
	for i, name := range names {
		if !namePattern.MatchString(name) || utf8.RuneCountInString(name) > 64 {
			return fmt.Errorf("an unknown is called %.70q; a name is a letter, then up to 63 letters, digits and underscores", name)
		}
		if slices.Contains(names[:i], name) {
			return fmt.Errorf("two unknowns are called %q", name)
		}
	}
	return nil
}

// WriteModel stores a solution, with the names of what made it.
func WriteModel(w io.Writer, s *core.Solution, madeBy map[string]string) error {
	if err := CheckNames(s.Names); err != nil {
		return err
	}
	partition, err := partitionOf(s)
	if err != nil {
		return err
	}
	oldest := rbfModelFormat
	if partition != nil || slices.ContainsFunc(s.Networks, func(n core.Network) bool { return n.Pieces != nil }) {
		oldest = modelFormat
	}
	archive := oldest.create(w)
	var domain []float64
	for k := range s.Domain.Dim() {
		domain = append(domain, s.Domain.Min[k], s.Domain.Max[k])
	}
	archive.Floats("domain", domain, s.Domain.Dim(), 2)
	archive.Texts("basis", []string{s.Basis.Name()})
	settings := map[string]string{}
	for _, setting := range core.SettingsOf(s.Basis) {
		if setting.Value != "" {
			settings[setting.Key] = setting.Value
		}
	}
	writePairs(archive, "basis_settings", settings)
	writePairs(archive, "made_by", madeBy)
	archive.Texts("names", s.Names, len(s.Names))
	if partition != nil {
		writePartition(archive, partition, s.Shape != nil)
	}
	for i, name := range s.Names {
		writeNetwork(archive, name, s.Networks[i])
	}
	return archive.Close()
}

func writeNetwork(archive *npz.Writer, name string, n core.Network) {
	switch {
	case n.Partition != nil:
		writeFragments(archive, name, n)
	case n.Pieces != nil:
		writePieces(archive, name, n)
	default:
		writeRBFs(archive, name, n)
	}
}

func writeRBFs(archive *npz.Writer, name string, n core.Network) {
	layout := scattered
	if n.Lattice {
		layout = lattice
	}
	archive.Texts(name+".layout", []string{layout})
	archive.Floats(name+".offset", []float64{n.Offset})
	archive.Floats(name+".weights", n.Weights, weightShape(n)...)
	for k := range n.Dim() {
		archive.Floats(name+".centres."+core.AxisName(k), n.Centres[k], len(n.Centres[k]))
		archive.Floats(name+".shapes."+core.AxisName(k), n.Shapes[k], len(n.Shapes[k]))
	}
}

// weightShape indexes a lattice's weights [z][y][x].
func weightShape(n core.Network) []int {
	if !n.Lattice {
		return []int{n.Len()}
	}
	shape := core.Grid(n.Centres).Shape()
	slices.Reverse(shape)
	return shape
}

// ReadModel returns the solution in a file, whose basis and formulation must be registered.
func ReadModel(path string) (*core.Solution, error) {
	s := &core.Solution{}
	err := modelFormat.read(path, func(archive *npz.Reader) (err error) {
		if s.Domain, err = readDomain(archive); err != nil {
			return err
		}
		if s.Basis, err = readBasis(archive); err != nil {
			return err
		}
		if err := checkFormulation(archive); err != nil {
			return err
		}
		s.Names = archive.Texts("names")
		if len(s.Names) > len(archive.Names()) {
			return fmt.Errorf("it names %d unknowns but has fewer arrays", len(s.Names))
		}
		if err := CheckNames(s.Names); err != nil {
			return err
		}
		partition, err := readPartition(archive, s)
		if err != nil {
			return fmt.Errorf("in the partition, %w", err)
		}
		s.Networks = make([]core.Network, len(s.Names))
		for i, name := range s.Names {
			if s.Networks[i], err = readNetwork(archive, name, s.Domain.Dim(), partition); err != nil {
				return fmt.Errorf("in the network of %s, %w", name, err)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

func readDomain(archive *npz.Reader) (box core.Box, err error) {
	ends, shape := archive.Floats("domain")
	if len(shape) != 2 || shape[1] != 2 {
		return box, fmt.Errorf("the domain has the shape %v, not two ends an axis", shape)
	}
	for interval := range slices.Chunk(ends, 2) {
		box.Min, box.Max = append(box.Min, interval[0]), append(box.Max, interval[1])
	}
	return box, box.Validate()
}

// checkFormulation refuses networks whose meaning this program does not know. The other makers leave no mark on them.
func checkFormulation(archive *npz.Reader) error {
	if !slices.Contains(archive.Names(), "made_by") {
		return nil
	}
	madeBy, err := readPairs(archive, "made_by")
	if name := madeBy["formulation"]; name != "" {
		_, err = core.Formulations.New(name)
	}
	return err
}

func readBasis(archive *npz.Reader) (core.Basis, error) {
	basis, err := core.Bases.New(archive.Text("basis"))
	if err != nil {
		return nil, err
	}
	settings, err := readPairs(archive, "basis_settings")
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		known, err := core.Configure(basis, key, settings[key])
		if err != nil {
			return nil, err
		}
		if !known {
			return nil, fmt.Errorf("this program's basis %q has no setting %q", basis.Name(), key)
		}
	}
	return basis, nil
}

func readNetwork(archive *npz.Reader, name string, dim int, partition *core.Partition) (n core.Network, err error) {
	layout := archive.Text(name + ".layout")
	if !slices.Contains([]string{scattered, lattice, onPieces, onFragments}, layout) {
		return n, fmt.Errorf("the layout is %.40q", layout)
	}
	offset, _ := archive.Floats(name + ".offset")
	if len(offset) != 1 {
		return n, fmt.Errorf("there are %d offsets", len(offset))
	}
	switch layout {
	case onPieces:
		return readPieces(archive, name, dim, offset[0])
	case onFragments:
		return readFragments(archive, name, partition, offset[0])
	}
	weights, shape := archive.Floats(name + ".weights")
	n = core.Network{Offset: offset[0], Weights: weights, Lattice: layout == lattice}
	for k := range dim {
		centres, _ := archive.Floats(name + ".centres." + core.AxisName(k))
		shapes, _ := archive.Floats(name + ".shapes." + core.AxisName(k))
		n.Centres, n.Shapes = append(n.Centres, centres), append(n.Shapes, shapes)
	}
	if !slices.Equal(shape, weightShape(n)) {
		return n, fmt.Errorf("the weights have the shape %v, not %v", shape, weightShape(n))
	}
	return n, n.Validate()
}
