package npz

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/support/number"
)

const (
	maxArrays    = 4096
	maxTextBytes = 16 << 20 // of one Unicode array
)

// Reader gets arrays from an archive. After its first error it returns zero values, and Err returns that error.
type Reader struct {
	entries map[string]*zip.File
	err     error
}

// NewReader opens an archive of the given length, unless it unpacks to more than limit bytes.
func NewReader(r io.ReaderAt, length, limit int64) (*Reader, error) {
	archive, err := zip.NewReader(r, length)
	if err != nil {
		return nil, errors.New("it is cut short, or is no .npz archive")
	}
	if len(archive.File) > maxArrays {
		return nil, fmt.Errorf("it has %d entries, and the limit is %d", len(archive.File), maxArrays)
	}
	entries, total := map[string]*zip.File{}, 0.0
	for _, f := range archive.File {
		entries[strings.TrimSuffix(f.Name, ".npy")] = f
		total += float64(f.UncompressedSize64)
	}
	if total > float64(limit) {
		return nil, fmt.Errorf("it unpacks to %.3g GB, and the limit is %.3g GB", total/1e9, float64(limit)/1e9)
	}
	return &Reader{entries: entries}, nil
}

// Err returns the first error of any read.
func (r *Reader) Err() error { return r.err }

// Names lists the arrays in alphabetical order.
func (r *Reader) Names() []string {
	names := make([]string, 0, len(r.entries))
	for name := range r.entries {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// Floats returns a float64 array.
func (r *Reader) Floats(name string) (values []float64, shape []int) {
	shape = r.read(name, "<f8", func(data io.Reader, count, _ int) error {
		values = make([]float64, count)
		buffer := make([]byte, 8*min(block, count))
		for part := range slices.Chunk(values, block) {
			if _, err := io.ReadFull(data, buffer[:8*len(part)]); err != nil {
				return err
			}
			for i := range part {
				part[i] = math.Float64frombits(binary.LittleEndian.Uint64(buffer[8*i:]))
			}
		}
		return nil
	})
	if r.err != nil {
		return nil, nil
	}
	return values, shape
}

// Int returns an int64 scalar.
func (r *Reader) Int(name string) (value int64) {
	r.read(name, "<i8", func(data io.Reader, count, _ int) error {
		if count != 1 {
			return fmt.Errorf("has %d values, not one", count)
		}
		return binary.Read(data, binary.LittleEndian, &value)
	})
	return value
}

// Ints returns an int64 array.
func (r *Reader) Ints(name string) (values []int64, shape []int) {
	shape = r.read(name, "<i8", func(data io.Reader, count, _ int) error {
		values = make([]int64, count)
		return binary.Read(data, binary.LittleEndian, values)
	})
	if r.err != nil {
		return nil, nil
	}
	return values, shape
}

// Texts returns the entries of a Unicode array.
func (r *Reader) Texts(name string) (values []string) {
	r.read(name, "<U", func(data io.Reader, count, width int) error {
		if max(count, 1)*width > maxTextBytes {
			return fmt.Errorf("holds more than %d MiB of text", maxTextBytes>>20)
		}
		runes := make([]rune, width/4)
		for range count {
			if err := binary.Read(data, binary.LittleEndian, runes); err != nil {
				return err
			}
			values = append(values, strings.TrimRight(string(runes), "\x00"))
		}
		return nil
	})
	return values
}

// Text returns a Unicode scalar.
func (r *Reader) Text(name string) string { return strings.Join(r.Texts(name), " ") }

// decoder reads count entries of width bytes each.
type decoder func(data io.Reader, count, width int) error

func (r *Reader) read(name, dtype string, decode decoder) (shape []int) {
	if r.err != nil {
		return nil
	}
	shape, err := readEntry(r.entries[name], dtype, decode)
	if err != nil {
		r.err = fmt.Errorf("array %q: %w", name, err)
	}
	return shape
}

func readEntry(entry *zip.File, dtype string, decode decoder) ([]int, error) {
	if entry == nil {
		return nil, errors.New("is missing")
	}
	data, err := entry.Open()
	if err != nil {
		return nil, err
	}
	defer data.Close()
	h, err := readHeader(data)
	if err != nil {
		return nil, err
	}
	if !strings.HasPrefix(h.dtype, dtype) {
		return nil, fmt.Errorf("has the type %s, not %s", h.dtype, dtype)
	}
	if number.Count(h.shape)*float64(h.width)+float64(h.length) != float64(entry.UncompressedSize64) {
		return nil, fmt.Errorf("its %d bytes do not fit the shape %v", entry.UncompressedSize64, h.shape)
	}
	if err := decode(data, int(number.Count(h.shape)), h.width); err != nil {
		return nil, err
	}
	_, err = io.Copy(io.Discard, data) // reaching the end verifies the checksum
	return h.shape, err
}

type header struct {
	dtype  string
	width  int // bytes an entry
	shape  []int
	length int // bytes before the data
}

var headerPattern = regexp.MustCompile(
	`^\{'descr': '(<f8|<i8|<U([1-9]\d{0,6}))', 'fortran_order': False, 'shape': \(((?:\d{1,15}(?:, ?)?){0,8})\),? ?\}\s*$`)

func readHeader(r io.Reader) (header, error) {
	dictionary, length, err := readDictionary(r)
	if err != nil {
		return header{}, err
	}
	match := headerPattern.FindStringSubmatch(dictionary)
	if match == nil {
		return header{}, errors.New("is not of float64, int64 or text, little-endian and in C order")
	}
	h := header{dtype: match[1], width: 8, length: int(length)}
	if runes, err := strconv.Atoi(match[2]); err == nil {
		h.width = 4 * runes
	}
	for _, word := range strings.Fields(strings.ReplaceAll(match[3], ",", " ")) {
		n, err := strconv.Atoi(word)
		if err != nil {
			return header{}, errors.New("has an impossible shape")
		}
		h.shape = append(h.shape, n)
	}
	return h, nil
}
