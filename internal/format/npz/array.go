package npz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// IsArray reports whether data start as a .npy file does.
func IsArray(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// DecodeArray converts a .npy file of at most limit real numbers, of any type and order, to float64 in C order.
func DecodeArray(data []byte, limit int) (values []float64, shape []int, err error) {
	dictionary, body, err := cutHeader(data)
	if err != nil {
		return nil, nil, err
	}
	descr, order, tuple := descrKey.FindStringSubmatch(dictionary), orderKey.FindStringSubmatch(dictionary), shapeKey.FindStringSubmatch(dictionary)
	if descr == nil || order == nil || tuple == nil {
		return nil, nil, fmt.Errorf("has a damaged .npy header: %.100q", strings.TrimSpace(dictionary))
	}
	convert, width, err := converter(descr[1])
	if err != nil {
		return nil, nil, err
	}
	for _, word := range strings.Fields(strings.NewReplacer(",", " ", "L", "").Replace(tuple[1])) {
		n, err := strconv.Atoi(word)
		if err != nil {
			return nil, nil, fmt.Errorf("has the impossible shape (%s)", tuple[1])
		}
		shape = append(shape, n)
	}
	switch count := size(shape); {
	case !(count <= float64(limit)):
		return nil, nil, fmt.Errorf("has the shape (%s), which passes the limit of %d values", tuple[1], limit)
	case count*float64(width) != float64(len(body)):
		return nil, nil, fmt.Errorf("has %d bytes of data, and its shape (%s) needs %.0f: it is cut short, or holds more than one array",
			len(body), tuple[1], count*float64(width))
	}
	values = make([]float64, len(body)/width)
	for i := range values {
		at := i
		if order[1] == "True" {
			at = fortranIndex(i, shape)
		}
		values[i] = convert(body[at*width:])
	}
	return values, shape, nil
}

var (
	descrKey = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]?(\[|[^'"]{1,20})`)
	orderKey = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeKey = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]{0,200})\)`)
)

// cutHeader splits a .npy file into its dictionary and its data.
func cutHeader(data []byte) (dictionary string, body []byte, err error) {
	const maxHeaderBytes = 1 << 16
	short := errors.New("is cut short in its .npy header")
	if len(data) < len(magic)+6 || !IsArray(data) {
		return "", nil, short
	}
	var length uint32
	switch version, rest := data[len(magic)], data[len(magic)+2:]; version {
	case 1:
		length, body = uint32(binary.LittleEndian.Uint16(rest)), rest[2:]
	case 2, 3:
		length, body = binary.LittleEndian.Uint32(rest), rest[4:]
	default:
		return "", nil, fmt.Errorf("is in version %d of the .npy format; versions 1 to 3 are read", version)
	}
	if length > maxHeaderBytes {
		return "", nil, fmt.Errorf("has a .npy header of %d bytes, and the limit is %d", length, maxHeaderBytes)
	}
	if int(length) > len(body) {
		return "", nil, short
	}
	return string(body[:length]), body[length:], nil
}

// fortranIndex returns the place in Fortran order of entry i in C order.
func fortranIndex(i int, shape []int) int {
	at := 0
	for _, n := range slices.Backward(shape) {
		at, i = at*n+i%n, i/n
	}
	return at
}

// converter returns the function that reads one number of a NumPy type such as "<f8", and its width in bytes.
func converter(descr string) (convert func([]byte) float64, width int, err error) {
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	kind := strings.TrimLeft(descr, "<>|=")
	convert, ok := map[string]func([]byte) float64{
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"f2": func(b []byte) float64 { return halfFloat(order.Uint16(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) },
		"f8": func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) },
	}[kind]
	if ok {
		return convert, int(kind[1] - '0'), nil
	}
	what := fmt.Sprintf("the type %q", descr)
	switch {
	case kind == "[":
		what = "records with named fields"
	case kind == "O":
		what = "Python objects"
	case strings.HasPrefix(kind, "c"):
		what = "complex numbers"
	case kind == "f12" || kind == "f16":
		what = "long doubles, whose layout depends on the machine that wrote them"
	}
	return nil, 0, fmt.Errorf("holds %s: save an array of real numbers, as with numpy.save(name, k.astype(float))", what)
}

// halfFloat converts IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func halfFloat(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}
