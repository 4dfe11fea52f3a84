package npz

import (
	"archive/zip"
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
)

func TestRoundTrip(t *testing.T) {
	floats := make([]float64, 3*(block-1))
	for i := range floats {
		floats[i] = 1 / float64(i+1)
	}
	texts := []string{"", "σ_x", "𝑢"}
	var file bytes.Buffer
	w := NewWriter(&file)
	w.Floats("floats", floats, 3, block-1)
	w.Floats("empty", nil, 0)
	w.Texts("texts", texts, 3)
	w.Int("int", -7)
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	r, err := NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()), 1<<20)
	if err != nil {
		t.Fatal(err)
	}
	got, shape := r.Floats("floats")
	empty, _ := r.Floats("empty")
	if !slices.Equal(got, floats) || !slices.Equal(shape, []int{3, block - 1}) || len(empty) != 0 ||
		!slices.Equal(r.Texts("texts"), texts) || r.Int("int") != -7 || r.Err() != nil {
		t.Errorf("the arrays came back changed; error %v", r.Err())
	}
	if _, err := NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()), 1000); err == nil {
		t.Error("the limit of size is not kept")
	}
}

func TestLyingHeaders(t *testing.T) {
	for header, want := range map[string]string{
		"{'descr': '<f8', 'fortran_order': False, 'shape': (999999999999,), }":             "do not fit",
		"{'descr': '<f8', 'fortran_order': False, 'shape': (4294967296, 4294967296, 1), }": "do not fit",
		"{'descr': '<f8', 'fortran_order': False, 'shape': (-1,), }":                       "is not of",
		"{'descr': '<f8', 'fortran_order': True, 'shape': (1,), }":                         "is not of",
		"{'descr': '|O', 'fortran_order': False, 'shape': (1,), }":                         "is not of",
		"{'descr': '<i8', 'fortran_order': False, 'shape': (1,), }":                        "has the type",
	} {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		entry, _ := archive.Create("a.npy")
		_, _ = io.WriteString(entry, magic+"\x01\x00"+string([]byte{byte(len(header)), 0})+header+"12345678")
		archive.Close()
		r, err := NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()), 1<<20)
		if err != nil {
			t.Fatal(err)
		}
		if r.Floats("a"); r.Err() == nil || !strings.Contains(r.Err().Error(), want) {
			t.Errorf("%s: got %v, want %q", header, r.Err(), want)
		}
	}
}

func BenchmarkTenMillionFloats(b *testing.B) {
	values := make([]float64, 1e7)
	var file bytes.Buffer
	write := func() {
		file.Reset()
		w := NewWriter(&file)
		w.Floats("a", values, len(values))
		if err := w.Close(); err != nil {
			b.Fatal(err)
		}
	}
	write()
	b.Run("write", func(b *testing.B) {
		for b.Loop() {
			write()
		}
	})
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			r, _ := NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()), 1e9)
			if r.Floats("a"); r.Err() != nil {
				b.Fatal(r.Err())
			}
		}
	})
}
