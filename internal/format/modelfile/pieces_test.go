package modelfile

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/npz"
)

// sampleOnPieces has a continuous u, and a flux that is broken along all axes but x.
func sampleOnPieces(dim int) *core.Solution {
	s := sample(dim, basis.Gaussian{})
	s.Names, s.Networks = s.Names[:2], []core.Network{{Offset: 2}, {Offset: -1}}
	for i := range s.Networks {
		n, nodes := &s.Networks[i], 1
		for k, edges := range [][]float64{{0, 1e-11, 0.875, 1}, {0, 0.2, 1}, {0, 1}}[:dim] {
			n.Pieces = append(n.Pieces, core.Pieces{Edges: edges, Degree: 3 + i - k, Broken: i > 0 && k > 0})
			nodes *= n.Pieces[k].Size()
		}
		for j := range nodes {
			n.Weights = append(n.Weights, float64(j*j%17)/8)
		}
	}
	return s
}

func TestVersion2(t *testing.T) {
	if got, err := ReadModel("testdata/model-v2.npz"); err != nil || !reflect.DeepEqual(got, sampleOnPieces(2)) {
		t.Errorf("the model is %+v, %v", got, err)
	}
	for dim := 1; dim <= core.MaxDim; dim++ {
		want := sampleOnPieces(dim)
		if got, err := ReadModel(store(t, encode(t, want))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestOnlyPiecesNeedVersion2(t *testing.T) {
	ignore := func(*npz.Reader) error { return nil }
	if err := rbfModelFormat.read(store(t, encode(t, sample(2, basis.Gaussian{}))), ignore); err != nil {
		t.Error(err)
	}
	if err := rbfModelFormat.read(store(t, encode(t, sampleOnPieces(2))), ignore); err == nil || !strings.Contains(err.Error(), "use a newer pde") {
		t.Errorf("a reader of version 1 says %v", err)
	}
}

func TestBadPiecesAreRefused(t *testing.T) {
	for _, c := range []struct {
		want           string
		degree, broken int64
		edges          []float64
		shape          []int
	}{
		{"", 2, 0, []float64{0, 0.5, 1}, []int{5}},
		{"along x, the degree is 0", 0, 0, []float64{0, 0.5, 1}, []int{5}},
		{"along x, the degree is", math.MaxInt64, 0, []float64{0, 0.5, 1}, []int{5}},
		{"broken is 2", 2, 2, []float64{0, 0.5, 1}, []int{5}},
		{"do not ascend", 2, 0, nil, []int{5}},
		{"do not ascend", 2, 0, []float64{0, 1, 1}, []int{5}},
		{"do not ascend", 2, 0, []float64{0, math.NaN(), 1}, []int{5}},
		{"5 values do not fit the 6 nodes", 2, 1, []float64{0, 0.5, 1}, []int{5}},
		{"the shape [1 5], not [5]", 2, 0, []float64{0, 0.5, 1}, []int{1, 5}},
	} {
		var file bytes.Buffer
		archive := modelFormat.create(&file)
		archive.Floats("domain", []float64{0, 1}, 1, 2)
		archive.Texts("basis", []string{"gaussian"})
		writePairs(archive, "basis_settings", nil)
		archive.Texts("names", []string{"u"}, 1)
		archive.Texts("u.layout", []string{onPieces})
		archive.Floats("u.offset", []float64{0})
		archive.Floats("u.values", make([]float64, 5), c.shape...)
		archive.Floats("u.edges.x", c.edges, len(c.edges))
		archive.Int("u.degree.x", c.degree)
		archive.Int("u.broken.x", c.broken)
		if err := archive.Close(); err != nil {
			t.Fatal(err)
		}
		_, err := ReadModel(store(t, file.Bytes()))
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestPythonForPiecesInTheDocs(t *testing.T) {
	checkPython(t, "evaluate_pieces", sampleOnPieces(1), sampleOnPieces(2), sampleOnPieces(3))
}
