package npz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/format/sample"
	"github.com/pde/pde/internal/support/number"
)

// StartsArray reports whether data start as a .npy file does.
func StartsArray(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// ArrayHeader describes a .npy file of real numbers.
type ArrayHeader struct {
	Kind      sample.Kind
	BigEndian bool
	Fortran   bool  // the first axis runs fastest
	Shape     []int // in NumPy's order
	Length    int64 // the bytes before the data
}

// ReadArrayHeader reads the start of a .npy file of so many bytes, and checks that the rest is as long as its data.
func ReadArrayHeader(r io.Reader, fileBytes int64) (h ArrayHeader, err error) {
	dictionary, length, err := readDictionary(r)
	if err != nil {
		return h, err
	}
	descr, order, tuple := descrKey.FindStringSubmatch(dictionary), orderKey.FindStringSubmatch(dictionary), shapeKey.FindStringSubmatch(dictionary)
	if descr == nil || order == nil || tuple == nil {
		return h, fmt.Errorf("has a damaged .npy header: %.100q", strings.TrimSpace(dictionary))
	}
	h = ArrayHeader{BigEndian: descr[1][0] == '>', Fortran: order[1] == "True", Length: length}
	if h.Kind, err = kindOf(descr[1]); err != nil {
		return h, err
	}
	for _, word := range strings.Fields(strings.NewReplacer(",", " ", "L", "").Replace(tuple[1])) {
		n, err := strconv.Atoi(word)
		if err != nil {
			return h, fmt.Errorf("has the impossible shape (%s)", tuple[1])
		}
		h.Shape = append(h.Shape, n)
	}
	if needed := number.Count(h.Shape) * float64(h.Kind.Bytes); needed != float64(fileBytes-length) {
		return h, fmt.Errorf("has %d bytes of data, and its shape (%s) needs %.0f: it is cut short, or holds more than one array",
			fileBytes-length, tuple[1], needed)
	}
	return h, nil
}

var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]?(\[|[^'"]{1,20})`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]{0,200})\)`)
)

// readDictionary returns the text of a header, and the bytes up to its end.
func readDictionary(r io.Reader) (dictionary string, length int64, err error) {
	const maxHeaderBytes = 1 << 16
	short := errors.New("is cut short in its .npy header")
	start := make([]byte, len(magic)+2)
	if _, err := io.ReadFull(r, start); err != nil {
		return "", 0, short
	}
	version, width := start[len(magic)], 4
	switch {
	case !StartsArray(start):
		return "", 0, errors.New("is not a .npy array")
	case version < 1 || version > 3:
		return "", 0, fmt.Errorf("is in version %d of the .npy format; versions 1 to 3 are read", version)
	case version == 1:
		width = 2
	}
	var count [4]byte
	if _, err := io.ReadFull(r, count[:width]); err != nil {
		return "", 0, short
	}
	n := binary.LittleEndian.Uint32(count[:])
	if n > maxHeaderBytes {
		return "", 0, fmt.Errorf("has a .npy header of %d bytes, and the limit is %d", n, maxHeaderBytes)
	}
	text := make([]byte, n)
	if _, err := io.ReadFull(r, text); err != nil {
		return "", 0, short
	}
	return string(text), int64(len(start) + width + len(text)), nil
}

// kindOf reads a NumPy type such as "<f8".
func kindOf(descr string) (sample.Kind, error) {
	name := strings.TrimLeft(descr, "<>|=")
	if len(name) == 2 {
		if kind := (sample.Kind{Class: sample.Class(name[0]), Bytes: int(name[1] - '0')}); kind.Valid() {
			return kind, nil
		}
	}
	what := fmt.Sprintf("the type %q", descr)
	switch {
	case name == "[":
		what = "records with named fields"
	case name == "O":
		what = "Python objects"
	case strings.HasPrefix(name, "c"):
		what = "complex numbers"
	case name == "f12" || name == "f16":
		what = "long doubles, whose layout depends on the machine that wrote them"
	}
	return sample.Kind{}, fmt.Errorf("holds %s: save an array of real numbers, as with numpy.save(name, k.astype(float))", what)
}
