package npz

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/pde/pde/internal/support/number"
)

// FuzzArrayHeader is given the header apart, so that its stated length is mostly right.
func FuzzArrayHeader(f *testing.F) {
	for _, c := range [][3]string{{"<f8", "False", "2,"}, {">i2", "True", "2L, 4L"}, {"|b1", "True", "2, 2, 4"}, {"<f2", "False", "8, 1"}, {"<c16", "False", ""}} {
		f.Add(byte(1), fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", c[0], c[1], c[2]), []byte("0123456789abcdef"))
	}
	f.Fuzz(func(t *testing.T, version byte, header string, body []byte) {
		data := binary.LittleEndian.AppendUint16(append([]byte(magic), version, 0), uint16(len(header)))
		if version == 2 {
			data = append(data, 0, 0)
		}
		data = append(append(data, header...), body...)
		h, err := ReadArrayHeader(bytes.NewReader(data), int64(len(data)))
		if err == nil && float64(h.Length)+number.Count(h.Shape)*float64(h.Kind.Bytes) != float64(len(data)) {
			t.Errorf("%d bytes have the header %+v", len(data), h)
		}
	})
}

// FuzzReader spoils the archive itself. The fuzzers of the model formats get past its checksums.
func FuzzReader(f *testing.F) {
	var file bytes.Buffer
	w := NewWriter(&file)
	w.Floats("f", []float64{1, 2}, 2, 1)
	w.Texts("t", []string{"σ_x"})
	w.Int("i", -7)
	if err := w.Close(); err != nil {
		f.Fatal(err)
	}
	f.Add(file.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := NewReader(bytes.NewReader(data), int64(len(data)), 1<<16)
		if err != nil {
			return
		}
		values, shape := r.Floats("f")
		if got := fmt.Sprint(values, shape, strings.Join(r.Texts("t"), "+"), r.Int("i")); r.Err() == nil && got != "[1 2] [2 1]σ_x-7" {
			t.Errorf("the damaged archive reads as %s", got)
		}
	})
}
