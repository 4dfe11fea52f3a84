package modelfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pde/pde/basis"
	"github.com/pde/pde/core"
)

// stretched is a basis with a setting.
type stretched struct {
	basis.Gaussian
	Factor float64 `setting:"factor" range:"(0,10]"`
}

func (*stretched) Name() string { return "stretched" }

func init() { core.Bases.Register("", func() core.Basis { return &stretched{Factor: 1} }) }

// sample has a scattered, a lattice and an empty network.
func sample(dim int, b core.Basis) *core.Solution {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n int) []float64 {
		values := make([]float64, n)
		for i := range values {
			values[i] = 3 * random.Float64()
		}
		return values
	}
	scattered, lattice := core.Network{Offset: 2, Weights: draw(5)}, core.Network{Offset: -1, Lattice: true}
	for k := range dim {
		scattered.Centres, scattered.Shapes = append(scattered.Centres, draw(5)), append(scattered.Shapes, draw(5))
		lattice.Centres = append(lattice.Centres, []float64{0, 0.3, 0.7, 1}[:2+k])
		lattice.Shapes = append(lattice.Shapes, draw(2+k))
	}
	lattice.Weights = draw(core.Grid(lattice.Centres).Len())
	return &core.Solution{
		Domain: core.Box{Min: []float64{-1, 0, 2}[:dim], Max: []float64{3, 0.5, 9}[:dim]}, Basis: b,
		Names: []string{"u", "p_x", "σ"}, Networks: []core.Network{scattered, lattice, core.NewNetwork(dim, 0)},
	}
}

func encode(t *testing.T, s *core.Solution) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := WriteModel(&file, s, map[string]string{"method": "adam"}); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func store(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.npz")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRoundTrip(t *testing.T) {
	for dim, b := range []core.Basis{basis.MQ{}, basis.Gaussian{}, &stretched{Factor: 1.0 / 3}} {
		want := sample(dim+1, b)
		if got, err := ReadModel(store(t, encode(t, want))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

// The files in testdata are never written again: they show that later programs still read them.
func TestVersion1(t *testing.T) {
	if got, err := ReadModel("testdata/model-v1.npz"); err != nil || !reflect.DeepEqual(got, sample(2, basis.Gaussian{})) {
		t.Errorf("the model is %+v, %v", got, err)
	}
	want := Checkpoint{map[string]string{"solver.seed": "7"}, core.State{"adam.step": {3}, "history": {1, 0.5}}}
	if got, err := ReadCheckpoint("testdata/checkpoint-v1.npz"); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the checkpoint is %+v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	whole := encode(t, sample(2, basis.Gaussian{}))
	changed := func(change func(*core.Solution)) []byte {
		s := sample(2, basis.Gaussian{})
		change(s)
		return encode(t, s)
	}
	var newer, checkpoint bytes.Buffer
	if err := errors.Join(format{"model", 3}.create(&newer).Close(), Checkpoint{}.Write(&checkpoint)); err != nil {
		t.Fatal(err)
	}
	for want, data := range map[string][]byte{
		"cut short":       whole[:len(whole)/2],
		"no .npz archive": []byte("x,y\n"),
		"did not write":   append([]byte("PK\x05\x06"), make([]byte, 18)...),
		"use a newer pde": newer.Bytes(),
		"pde checkpoint":  checkpoint.Bytes(),
		"not finite":      changed(func(s *core.Solution) { s.Networks[0].Weights[1] = math.NaN() }),
		"do not fit":      changed(func(s *core.Solution) { s.Networks[0].Shapes[1] = nil }),
		"is reversed":     changed(func(s *core.Solution) { s.Domain.Max[0] = -5 }),
		"is missing":      changed(func(s *core.Solution) { s.Networks[0] = core.NewNetwork(1, 1) }),
	} {
		_, err := ReadModel(store(t, data))
		if _, input := errors.AsType[*core.InputError](err); !input || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
	if CheckNames([]string{"u", "=1+1"}) == nil || CheckNames([]string{"u", "u"}) == nil {
		t.Error("bad names pass")
	}
}

func TestDamageIsNeverMisread(t *testing.T) {
	want, random := sample(2, basis.Gaussian{}), rand.New(rand.NewPCG(3, 4))
	whole := encode(t, want)
	path := store(t, nil)
	for range 400 {
		data, i := bytes.Clone(whole), random.IntN(len(whole))
		data[i] ^= 1 << random.IntN(8)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadModel(path); err == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("a flipped bit in byte %d gives another model", i)
		}
	}
}

func TestPythonInTheDocs(t *testing.T) {
	checkPython(t, "evaluate", sample(1, basis.MQ{}), sample(2, basis.IMQ{}), sample(3, basis.Gaussian{}))
}

// checkPython runs the block of the docs that defines a function, and compares its values with Go's.
func checkPython(t *testing.T, function string, solutions ...*core.Solution) {
	const python, outside = "/usr/bin/python3", -999 // JSON has no NaN
	if exec.Command(python, "-c", "import numpy").Run() != nil {
		t.Skip(python + " with numpy is absent")
	}
	page, err := os.ReadFile("../../../docs/model-format.md")
	if err != nil {
		t.Fatal(err)
	}
	var code string
	for block := range strings.SplitSeq(string(page), "```") {
		if strings.Contains(block, "def "+function+"(") {
			code = strings.TrimPrefix(block, "python")
		}
	}
	code += `
import json, sys
path, points = sys.argv[1], np.array(json.loads(sys.argv[2])).T
print(json.dumps([np.nan_to_num(` + function + `(path, points, name), nan=` + fmt.Sprint(outside) + `).tolist() for name in np.load(path)["names"]]))
np.savez_compressed(path + ".again.npz", **np.load(path))
`
	for _, s := range solutions {
		path, points := store(t, encode(t, s)), core.Points{{-1, 2.5, 3, 0.3}, {0.1, 0.4, 0.5, 0.03}, {8, 3, 9, 2}}[:s.Domain.Dim()]
		argument, _ := json.Marshal(points)
		output, err := exec.Command(python, "-c", code, path, string(argument)).CombinedOutput()
		var got [][]float64
		if err != nil || json.Unmarshal(output, &got) != nil {
			t.Fatalf("%v: %s", err, output)
		}
		for unknown, name := range s.Names {
			for i, want := range s.At(unknown, points)[0] {
				if math.IsNaN(want) {
					want = outside
				}
				if math.Abs(got[unknown][i]-want) > 1e-12 {
					t.Errorf("%s of %s: Python gives %v, Go %v", name, s.Basis.Name(), got[unknown][i], want)
				}
			}
		}
		if again, err := ReadModel(path + ".again.npz"); err != nil || !reflect.DeepEqual(again, s) {
			t.Errorf("the model that numpy saved again is %+v, %v", again, err)
		}
	}
}
