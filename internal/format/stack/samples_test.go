package stack

import (
	"archive/zip"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"flag"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/cells"
)

var samplesPath = flag.String("samples", "testdata/samples.zip", "an archive from testdata/write_samples.py")

// sampleFile is a file or folder that another program wrote, with what it was given to write.
type sampleFile struct {
	Shape                 []int
	Voxel                 []float64
	Values, Unit, Refusal string

	name string
	data []byte // nil for a folder
	want []float64
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readSamples(t testing.TB) (archive fs.FS, samples []sampleFile) {
	packed, err := zip.OpenReader(*samplesPath)
	must(t, err)
	t.Cleanup(func() { packed.Close() })
	text, err := fs.ReadFile(packed, "readings.json")
	must(t, err)
	var byName map[string]sampleFile
	must(t, json.Unmarshal(text, &byName))
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		s := byName[name]
		s.name = name
		if filepath.Ext(name) != "" {
			s.data, err = fs.ReadFile(packed, name)
			must(t, err)
		}
		if s.Refusal == "" {
			raw, err := fs.ReadFile(packed, s.Values)
			must(t, err)
			for value := range slices.Chunk(raw, 8) {
				s.want = append(s.want, math.Float64frombits(binary.LittleEndian.Uint64(value)))
			}
		}
		samples = append(samples, s)
	}
	return packed, samples
}

func sampleNamed(t testing.TB, name string) sampleFile {
	_, samples := readSamples(t)
	return samples[slices.IndexFunc(samples, func(s sampleFile) bool { return s.name == name })]
}

// valuesOf takes what opening a stack returns.
func valuesOf(s *Stack, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	values, err := s.Read(context.Background(), s.All())
	if err != nil {
		return nil, err
	}
	return cells.Floats(values), nil
}

func wantRefusal(t *testing.T, err error, causes ...string) {
	t.Helper()
	_, isInput := errors.AsType[*core.InputError](err)
	if !isInput || slices.ContainsFunc(causes, func(cause string) bool { return !strings.Contains(err.Error(), cause) }) {
		t.Errorf("got %v, want an error of input with %q", err, causes)
	}
}

func TestFilesThatOtherProgramsWrite(t *testing.T) {
	archive, samples := readSamples(t)
	dir := t.TempDir()
	must(t, os.CopyFS(dir, archive))
	for _, c := range samples {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(dir, c.name)
			if !Recognise(path) {
				t.Error("it is not recognised")
			}
			s, err := Open(path)
			got, err := valuesOf(s, err)
			if c.Refusal != "" {
				wantRefusal(t, err, path, c.Refusal)
				return
			}
			must(t, err)
			if !slices.Equal(s.Shape, c.Shape) || !slices.Equal(s.Voxel, c.Voxel) || s.Unit != c.Unit {
				t.Fatalf("got %v voxels of %v %q, want %v of %v %q", s.Shape, s.Voxel, s.Unit, c.Shape, c.Voxel, c.Unit)
			}
			if !slices.Equal(got, c.want) {
				t.Fatalf("got %.6v…, want %.6v…", got[:12], c.want[:12])
			}
			checkSlabs(t, s, c.want)
		})
	}
	t.Log(len(samples), "files")
}

// checkSlabs reads the first plane and the others apart, as two ranks would.
func checkSlabs(t *testing.T, s *Stack, want []float64) {
	label := func(value float64) byte { return byte(math.Float64bits(value) % 251) }
	for _, planes := range []Range{{0, 1}, {1, s.All().End}} {
		if planes.count() == 0 {
			continue
		}
		slab := want[planes.First*s.area() : planes.End*s.area()]
		values, err := s.Read(t.Context(), planes)
		must(t, err)
		labels, counts, err := s.Labels(t.Context(), planes, label)
		must(t, err)
		var wantLabels []byte
		var wantCounts [256]int
		for _, value := range slab {
			wantLabels = append(wantLabels, label(value))
			wantCounts[label(value)]++
		}
		if !slices.Equal(cells.Floats(values), slab) || !slices.Equal(labels, wantLabels) || counts != wantCounts {
			t.Errorf("the planes %v have wrong values, labels or counts", planes)
		}
	}
}

// A file may end in bytes that nobody needs, so a shorter one is either refused or read in full.
func TestATruncatedFileIsNeverMisread(t *testing.T) {
	const cuts = 23
	_, samples := readSamples(t)
	for _, c := range samples {
		for i := 1; i < cuts && c.data != nil && c.Refusal == ""; i++ {
			length := max(len(c.data)*i/cuts, len("\x93NUMPY")) // less is of no format
			got, err := valuesOf(Options{}.OpenBytes("cut", c.data[:length]))
			switch {
			case err == nil && !slices.Equal(got, c.want):
				t.Errorf("%s cut to %d bytes is misread", c.name, length)
			case err != nil && !strings.Contains(err.Error(), "truncated") && !strings.Contains(err.Error(), "cut short"):
				t.Errorf("%s cut to %d bytes: %v", c.name, length, err)
			}
		}
	}
}

// fuzzSamples mutates the samples with some endings. What is read must have its shape, and agree with its histogram.
func fuzzSamples(f *testing.F, endings ...string) {
	_, samples := readSamples(f)
	for _, c := range samples {
		if slices.Contains(endings, filepath.Ext(c.name)) && len(c.data) < 2000 {
			f.Add(c.data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := Options{}.OpenBytes("fuzz", append([]byte{}, data...))
		if err != nil || s.bytes(s.All(), s.widest().Bytes()) > 1<<22 {
			return
		}
		values, err := valuesOf(s, nil)
		h, errCounting := s.Histogram(t.Context(), s.All())
		if err != nil || errCounting != nil {
			wantRefusal(t, err)
			wantRefusal(t, errCounting)
			return
		}
		counted := h.Missing
		for _, b := range h.Bins {
			counted += b.Count
		}
		if len(values) != s.area()*s.All().End || counted != len(values) {
			t.Errorf("%d values have the shape %v and the histogram %v", len(values), s.Shape, h)
		}
	})
}

func FuzzTIFF(f *testing.F)       { fuzzSamples(f, ".tif") }
func FuzzPNGOrArray(f *testing.F) { fuzzSamples(f, ".png", ".npy", ".npz") }
