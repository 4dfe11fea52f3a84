package modelfile

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
	"github.com/pde/pde/internal/space/partition"
)

// sampleOnFragments has three pieces along x. The first is whole, the second void, and the third is cut twice.
func sampleOnFragments(dim int) *core.Solution {
	cut := &partition.Cut{Levels: []partition.Level{{Degree: 1}, {Degree: 2}}, Signs: []uint32{1, 2, 3}, Fragment: []int32{0, 1, 1}}
	for i := range 1 << dim {
		cut.Levels[0].Values = append(cut.Levels[0].Values, 0.875-float64(i%2)+float64(i/2)/16)
	}
	for i := range int(math.Pow(3, float64(dim))) {
		cut.Levels[1].Values = append(cut.Levels[1].Values, float64(i%3*(i%3))-3.5+float64(i/3)/32)
	}
	s := sample(dim, basis.Gaussian{})
	s.Shape = &core.Partition{
		Edges: [][]float64{{0, 0.25, 0.5, 1}, {0, 1}, {0, 1}}[:dim], First: []int32{0, 1, 1, 3}, Cuts: map[int]*partition.Cut{2: cut},
	}
	s.Names, s.Networks = s.Names[:2], []core.Network{{Offset: 2, Partition: s.Shape}, {Offset: -1, Partition: s.Shape}}
	for i := range s.Networks {
		n := &s.Networks[i]
		for _, edges := range s.Shape.Edges {
			n.Pieces = append(n.Pieces, core.Pieces{Edges: edges, Degree: 2 + i, Broken: true})
		}
		for j := range 3 * int(math.Pow(float64(3+i), float64(dim))) {
			n.Weights = append(n.Weights, float64(j*j%17)/8)
		}
	}
	return s
}

func TestShapesAreKept(t *testing.T) {
	if got, err := ReadModel("testdata/model-v2-shape.npz"); err != nil || !reflect.DeepEqual(got, sampleOnFragments(2)) {
		t.Errorf("the model is %+v, %v", got, err)
	}
	for dim := 1; dim <= core.MaxDim; dim++ {
		gaussians, inBox := sample(dim, basis.Gaussian{}), sampleOnFragments(dim)
		gaussians.Shape = sampleOnFragments(dim).Shape
		inBox.Shape.First[2], inBox.Shape.Cuts[2].Fragment, inBox.Shape = 2, []int32{0, 0, 0}, nil
		for _, want := range []*core.Solution{sampleOnFragments(dim), gaussians, inBox} {
			path := store(t, encode(t, want))
			got, err := ReadModel(path)
			if err != nil || !reflect.DeepEqual(got, want) || got.Networks[0].Partition != got.Networks[1].Partition {
				t.Errorf("got %+v, %v; want %+v", got, err, want)
			}
			if rbfModelFormat.read(path, func(*npz.Reader) error { return nil }) == nil {
				t.Error("a reader of version 1 takes a model with a partition")
			}
		}
	}
}

func TestBadPartitionsAreRefused(t *testing.T) {
	for want, damage := range map[string]func(s *core.Solution){
		"it has no fragment 2":                   func(s *core.Solution) { s.Shape.Cuts[2].Fragment[0] = 2 },
		"a level has a value that is not finite": func(s *core.Solution) { s.Shape.Cuts[2].Levels[0].Values[1] = math.NaN() },
		"do not fit 3 pieces":                    func(s *core.Solution) { s.Shape.First = slices.Delete(s.Shape.First, 1, 2) },
		"starts at fragment -1":                  func(s *core.Solution) { s.Shape.First[1] = -1 },
		"has the degree 99":                      func(s *core.Solution) { s.Shape.Cuts[2].Levels[0].Degree = 99 },
		"end within a level":                     func(s *core.Solution) { s.Shape.Cuts[2].Levels[1].Degree = 3 },
		"5 values belong to no level":            func(s *core.Solution) { s.Shape.Cuts[2].Levels[1].Degree = 1 },
		"is void, and is_shape is 0":             func(s *core.Solution) { s.Shape = nil },
		"p_x, a parameter is not finite":         func(s *core.Solution) { s.Networks[1].Weights[3] = math.Inf(1) },
	} {
		s := sampleOnFragments(2)
		damage(s)
		if _, err := ReadModel(store(t, encode(t, s))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	s := sampleOnFragments(2)
	s.Networks[1].Partition = sampleOnFragments(1).Shape
	if err := WriteModel(io.Discard, s, nil); err == nil {
		t.Error("a model with two partitions was written")
	}
}

func TestPythonForFragmentsInTheDocs(t *testing.T) {
	checkPython(t, "evaluate_fragments", sampleOnFragments(1), sampleOnFragments(2), sampleOnFragments(3))
}
