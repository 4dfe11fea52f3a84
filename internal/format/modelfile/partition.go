package modelfile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
	"github.com/pde/pde/internal/space/partition"
	"github.com/pde/pde/internal/space/polynomial"
)

// partitionOf returns the one partition of a solution, or nil.
func partitionOf(s *core.Solution) (*core.Partition, error) {
	p := s.Shape
	for i, n := range s.Networks {
		if p == nil {
			p = n.Partition
		}
		if n.Partition != nil && !reflect.DeepEqual(n.Partition, p) {
			return nil, fmt.Errorf("the network of %s has a partition of its own, and a model holds only one", s.Names[i])
		}
	}
	return p, nil
}

func writePartition(archive *npz.Writer, p *core.Partition, isShape bool) {
	shape := int64(0)
	if isShape {
		shape = 1
	}
	archive.Int("partition.is_shape", shape)
	for k, edges := range p.Edges {
		archive.Floats("partition.edges."+core.AxisName(k), edges, len(edges))
	}
	var first, levels, patterns []int64
	var values []float64
	for _, fragment := range p.First {
		first = append(first, int64(fragment))
	}
	for _, piece := range slices.Sorted(maps.Keys(p.Cuts)) {
		cut := p.Cuts[piece]
		for _, level := range cut.Levels {
			levels, values = append(levels, int64(piece), int64(level.Degree)), append(values, level.Values...)
		}
		for i, signs := range cut.Signs {
			patterns = append(patterns, int64(piece), int64(signs), int64(cut.Fragment[i]))
		}
	}
	archive.Ints("partition.first", first, len(first))
	archive.Ints("partition.levels", levels, len(levels)/2, 2)
	archive.Floats("partition.values", values, len(values))
	archive.Ints("partition.patterns", patterns, len(patterns)/3, 3)
}

// readPartition returns the file's partition, if it has one, and makes it the solution's shape if it is that.
func readPartition(archive *npz.Reader, s *core.Solution) (*core.Partition, error) {
	if !slices.Contains(archive.Names(), "partition.is_shape") {
		return nil, nil
	}
	p := &core.Partition{Cuts: map[int]*partition.Cut{}}
	for k := range s.Domain.Dim() {
		edges, _ := archive.Floats("partition.edges." + core.AxisName(k))
		p.Edges = append(p.Edges, edges)
	}
	first, _ := archive.Ints("partition.first")
	for _, fragment := range first {
		if fragment < 0 || fragment > math.MaxInt32 {
			return nil, fmt.Errorf("a piece starts at fragment %d", fragment)
		}
		p.First = append(p.First, int32(fragment))
	}
	if err := errors.Join(readLevels(archive, p), readPatterns(archive, p)); err != nil {
		return nil, err
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	switch isShape := archive.Int("partition.is_shape"); {
	case isShape == 1:
		s.Shape = p
	case isShape != 0:
		return nil, fmt.Errorf("is_shape is %d; it must be 0 or 1", isShape)
	case len(slices.Compact(first)) < len(p.First):
		return nil, errors.New("a piece is void, and is_shape is 0")
	}
	return p, nil
}

func readLevels(archive *npz.Reader, p *core.Partition) error {
	levels, shape := archive.Ints("partition.levels")
	values, _ := archive.Floats("partition.values")
	if len(shape) != 2 || shape[1] != 2 {
		return fmt.Errorf("the levels have the shape %v, not a piece and a degree each", shape)
	}
	for row := range slices.Chunk(levels, 2) {
		piece, degree := row[0], row[1]
		if degree < 1 || degree > polynomial.MostDegree {
			return fmt.Errorf("a level of piece %d has the degree %d; it must lie between 1 and %d", piece, degree, polynomial.MostDegree)
		}
		nodes := int(math.Pow(float64(degree+1), float64(len(p.Edges))))
		if nodes > len(values) {
			return fmt.Errorf("the values end within a level of piece %d", piece)
		}
		cut := cutOf(p, piece)
		cut.Levels, values = append(cut.Levels, partition.Level{Degree: int(degree), Values: values[:nodes:nodes]}), values[nodes:]
	}
	if len(values) > 0 {
		return fmt.Errorf("%d values belong to no level", len(values))
	}
	return nil
}

func readPatterns(archive *npz.Reader, p *core.Partition) error {
	patterns, shape := archive.Ints("partition.patterns")
	if len(shape) != 2 || shape[1] != 3 {
		return fmt.Errorf("the patterns have the shape %v, not a piece, signs and a fragment each", shape)
	}
	for row := range slices.Chunk(patterns, 3) {
		piece, signs, fragment := row[0], row[1], row[2]
		if signs < 0 || signs > math.MaxUint32 || fragment < 0 || fragment > math.MaxInt32 {
			return fmt.Errorf("a pattern of piece %d has the signs %d and the fragment %d", piece, signs, fragment)
		}
		cut := cutOf(p, piece)
		cut.Signs, cut.Fragment = append(cut.Signs, uint32(signs)), append(cut.Fragment, int32(fragment))
	}
	return nil
}

func cutOf(p *core.Partition, piece int64) *partition.Cut {
	if p.Cuts[int(piece)] == nil {
		p.Cuts[int(piece)] = &partition.Cut{}
	}
	return p.Cuts[int(piece)]
}

func writeFragments(archive *npz.Writer, name string, n core.Network) {
	archive.Texts(name+".layout", []string{onFragments})
	archive.Floats(name+".offset", []float64{n.Offset})
	archive.Floats(name+".values", n.Weights, fragmentShape(n)...)
}

// fragmentShape indexes the values at the nodes [fragment][z][y][x].
func fragmentShape(n core.Network) []int {
	return append([]int{n.Partition.Fragments()}, slices.Repeat([]int{n.Pieces[0].Degree + 1}, n.Dim())...)
}

func readFragments(archive *npz.Reader, name string, p *core.Partition, offset float64) (core.Network, error) {
	values, shape := archive.Floats(name + ".values")
	n := core.Network{Offset: offset, Weights: values, Partition: p}
	if p == nil {
		return n, errors.New("the layout is fragments, and there is no partition")
	}
	if len(shape) != 1+len(p.Edges) {
		return n, fmt.Errorf("the values have the shape %v in %dD", shape, len(p.Edges))
	}
	for _, edges := range p.Edges {
		n.Pieces = append(n.Pieces, core.Pieces{Edges: edges, Degree: shape[1] - 1, Broken: true})
	}
	if !slices.Equal(shape, fragmentShape(n)) {
		return n, fmt.Errorf("the values have the shape %v, not %v", shape, fragmentShape(n))
	}
	return n, n.Validate()
}
