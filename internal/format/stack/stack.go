// Package stack reads images and arrays as stacks of planes: PNG, TIFF, folders of slices, .npy and .npz.
// docs/images.md says what is read, and how.
//
// [Open] reads headers only. The planes are then decoded a few at a time, so that only the result is ever whole in
// memory. In every result x runs fastest, then y, then z, each from its lowest: a picture's first row comes last.
package stack

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/npz"
	"github.com/pde/pde/internal/format/sample"
	"github.com/pde/pde/internal/format/stack/tiff"
)

// Format is a kind of file, as reports name it.
type Format string

// The formats that are read.
const (
	PNG    Format = "png"
	TIFF   Format = "tiff"
	Folder Format = "folder"
	NPY    Format = "npy"
	NPZ    Format = "npz"
)

// IsImage reports whether the format is of pictures, not of arrays.
func (f Format) IsImage() bool { return f == PNG || f == TIFF || f == Folder }

// Stack is an image or an array whose headers have been read. It keeps no file open, and its errors are
// [core.InputError]s whose key is the path, or the context's.
type Stack struct {
	Path   string
	Format Format
	Shape  []int       // the voxels along x, y and z, as far as it has these axes
	Sample sample.Kind // of a voxel, or of one colour of it
	// Voxel holds a voxel's length along each axis, in Unit, or nil if the file does not state them all.
	Voxel []float64
	Unit  string // may be empty
	// Warning tells where a folder may lack slices. Mostly there is none.
	Warning string

	source  source
	scratch float64 // the bytes that one thread takes to decode
	buffer  float64 // the bytes that all threads share
}

// source decodes planes.
type source interface {
	// scan calls visit once for each of the planes, from several goroutines.
	scan(ctx context.Context, planes Range, visit visitor) error
	// colour describes how a value is shown, or returns "".
	colour(value float64) string
}

// visitor is given the little-endian samples of plane z, which it must not keep.
type visitor func(z int, raw []byte) error

// Range is the planes of z from First up to End, which is left out.
type Range struct{ First, End int }

func (r Range) count() int { return r.End - r.First }

// All returns the range of all planes. In 1D and 2D there is one.
func (s *Stack) All() Range {
	if len(s.Shape) < 3 {
		return Range{0, 1}
	}
	return Range{0, s.Shape[2]}
}

// area returns the voxels of a plane.
func (s *Stack) area() int {
	if len(s.Shape) == 1 {
		return s.Shape[0]
	}
	return s.Shape[0] * s.Shape[1]
}

// Options settle what a file leaves open.
type Options struct {
	Keyword string // the array of a .npz that has several
	Dim     int    // the dimension that is wanted, or 0; it only tells a colour picture from a volume 3 or 4 voxels wide
}

// Open reads the headers of an image, an array or a folder of slices. The format is told from the content.
func Open(path string) (*Stack, error) { return Options{}.Open(path) }

// Open is the package's Open with options.
func (o Options) Open(path string) (*Stack, error) { return o.open(file{path: path}) }

// OpenBytes is Open for a file that has been read, such as a pipe.
func (o Options) OpenBytes(path string, data []byte) (*Stack, error) { return o.open(file{path, data}) }

func (o Options) open(f file) (*Stack, error) {
	s := &Stack{Path: f.path}
	var err error
	if f.data == nil && isFolder(f.path) {
		s.Format = Folder
		err = s.openFolder()
	} else {
		err = f.use(func(r io.ReaderAt, size int64) error { return s.openFile(f, r, size, o) })
	}
	if err == nil && o.Keyword != "" && s.Format != NPZ {
		err = errors.New("is an image or a single array, which has no keywords: remove `keyword`")
	}
	if err != nil {
		return nil, s.refusal(err)
	}
	return s, nil
}

func (s *Stack) openFile(f file, r io.ReaderAt, size int64, o Options) error {
	start := startOf(r)
	s.Format = formatOf(start)
	switch s.Format {
	case PNG, TIFF:
		return s.openPictures(f, r, size, o.Dim)
	case NPY:
		return s.openArray(&array{file: f}, io.NewSectionReader(r, 0, size), size)
	case NPZ:
		return s.openArchive(f, r, size, o.Keyword)
	}
	return unsupported(start)
}

func (s *Stack) refusal(err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return &core.InputError{Key: s.Path, Err: err}
}

// Recognise reports whether a path is for [Open], and so no problem file or table: a folder, or a file that starts as
// an image or an array does. It includes pictures that Open refuses by name, such as JPEG. It leaves a pipe unread.
func Recognise(path string) bool {
	var start []byte
	_ = file{path: path}.use(func(r io.ReaderAt, _ int64) error { // whoever reads the file will tell why it cannot be
		start = startOf(r)
		return nil
	})
	return RecogniseBytes(start) || isFolder(path)
}

// RecogniseBytes is [Recognise] for a file that has been read.
func RecogniseBytes(data []byte) bool { return formatOf(data) != "" || otherFormat(data) != "" }

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func startOf(r io.ReaderAt) []byte {
	start := make([]byte, 16)
	n, _ := r.ReadAt(start, 0) // a shorter file has a shorter start
	return start[:n]
}

func formatOf(start []byte) Format {
	switch {
	case bytes.HasPrefix(start, []byte("\x89PNG")):
		return PNG
	case tiff.Starts(start):
		return TIFF
	case npz.StartsArray(start):
		return NPY
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("PK\x05\x06")):
		return NPZ
	}
	return ""
}

// otherFormat names a format of pictures or volumes that is not read, or returns "".
func otherFormat(start []byte) string {
	for magic, name := range map[string]string{
		"\xff\xd8\xff": "JPEG", "GIF87a": "GIF", "GIF89a": "GIF", "\x89HDF": "HDF5", "NRRD000": "NRRD", "\x00\x00\x00\x0cjP": "JPEG 2000",
	} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return name
		}
	}
	switch {
	case len(start) >= 12 && string(start[:2]) == "BM" && string(start[6:10]) == "\x00\x00\x00\x00":
		return "BMP"
	case len(start) >= 12 && string(start[:4]) == "RIFF" && string(start[8:12]) == "WEBP":
		return "WebP"
	}
	return ""
}

func unsupported(start []byte) error {
	if name := otherFormat(start); name != "" {
		return errors.New("is in the " + name + " format, which is not supported: save it as PNG or TIFF")
	}
	if len(start) == 0 {
		return errors.New("is empty")
	}
	return errors.New("is not a PNG, a TIFF, a .npy or a .npz file")
}

// file is opened for each use. If it has data, they stand for it.
type file struct {
	path string
	data []byte
}

func (f file) use(read func(r io.ReaderAt, size int64) error) error {
	if f.data != nil {
		return read(bytes.NewReader(f.data), int64(len(f.data)))
	}
	info, err := os.Stat(f.path)
	if err != nil {
		return atomicfile.Cause(err)
	}
	if !info.Mode().IsRegular() {
		return errors.New("is not an ordinary file")
	}
	opened, err := os.Open(f.path)
	if err != nil {
		return atomicfile.Cause(err)
	}
	defer opened.Close()
	return read(opened, info.Size())
}
