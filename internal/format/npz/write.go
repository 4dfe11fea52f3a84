// Package npz writes and reads NumPy archives of little-endian float64, int64 and Unicode arrays in C order. It also
// reads the header of a .npy file of any real type.
//
// It stands in for npyio, which converts one number a call and trusts a file's header.
package npz

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pde/pde/internal/support/number"
)

const (
	magic = "\x93NUMPY"
	block = 1 << 13 // numbers converted at a time
)

// Writer adds arrays to an archive. It keeps its first error for Close. The same arrays give the same bytes.
type Writer struct {
	archive *zip.Writer
	entry   io.Writer
	err     error
}

// NewWriter starts an uncompressed archive.
func NewWriter(w io.Writer) *Writer { return &Writer{archive: zip.NewWriter(w)} }

// WriteArray writes a single .npy file of float64.
func WriteArray(w io.Writer, values []float64, shape ...int) error {
	single := Writer{entry: w}
	single.Floats("the array", values, shape...)
	return single.err
}

// Floats adds a float64 array. An empty shape makes a scalar.
func (w *Writer) Floats(name string, values []float64, shape ...int) {
	w.begin(name, "<f8", len(values), shape)
	var buffer []byte
	for part := range slices.Chunk(values, block) {
		buffer = buffer[:0]
		for _, v := range part {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		w.write(buffer)
	}
}

// Int adds an int64 scalar.
func (w *Writer) Int(name string, value int64) { w.Ints(name, []int64{value}) }

// Ints adds an int64 array.
func (w *Writer) Ints(name string, values []int64, shape ...int) {
	w.begin(name, "<i8", len(values), shape)
	buffer := make([]byte, 0, 8*len(values))
	for _, v := range values {
		buffer = binary.LittleEndian.AppendUint64(buffer, uint64(v))
	}
	w.write(buffer)
}

// Texts adds a Unicode array. An empty shape makes a scalar.
func (w *Writer) Texts(name string, values []string, shape ...int) {
	width := 1
	for _, text := range values {
		width = max(width, utf8.RuneCountInString(text))
	}
	w.begin(name, "<U"+strconv.Itoa(width), len(values), shape)
	for _, text := range values {
		padded := make([]byte, 4*width)
		for i, r := range []rune(text) {
			binary.LittleEndian.PutUint32(padded[4*i:], uint32(r))
		}
		w.write(padded)
	}
}

// Close ends the archive.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	return w.archive.Close()
}

func (w *Writer) begin(name, dtype string, count int, shape []int) {
	if w.err != nil {
		return
	}
	if number.Count(shape) != float64(count) {
		w.err = fmt.Errorf("the %d values of %s do not fit the shape %v", count, name, shape)
		return
	}
	var tuple strings.Builder
	for _, n := range shape {
		fmt.Fprintf(&tuple, "%d,", n)
	}
	// The data start at a multiple of 64 bytes, after the magic, the version, a length and this header.
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", dtype, tuple.String())
	header += strings.Repeat(" ", 63-(len(magic)+4+len(header))%64) + "\n"
	if w.archive != nil {
		w.entry, w.err = w.archive.CreateHeader(&zip.FileHeader{
			Name: name + ".npy", Method: zip.Store, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC),
		})
	}
	w.write(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header))))
	w.write([]byte(header))
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.entry.Write(data)
	}
}
