package stack

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/png"
	"maps"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pde/pde/internal/cells"
	_ "github.com/pde/pde/internal/support/seeded"
)

// The tags that the tests set.
const width, length, bits, compression, remark, offsets, byteCounts = 256, 257, 258, 259, 270, 273, 279

// tiffWith returns a big-endian TIFF of one directory, followed by a description and by the data of its one strip.
func tiffWith(tags map[uint16]uint32, text string, data []byte) []byte {
	const ascii, long = 2, 4
	tags[remark], tags[offsets] = 0, 0
	text += "\x00\x00\x00\x00\x00" // too long to lie in the tag itself
	tags[remark] = uint32(8 + 2 + 12*len(tags) + 4)
	tags[offsets] = tags[remark] + uint32(len(text))
	order := binary.BigEndian
	file := order.AppendUint16([]byte("MM\x00*\x00\x00\x00\x08"), uint16(len(tags)))
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		kind, count := uint16(long), uint32(1)
		if tag == remark {
			kind, count = ascii, uint32(len(text))
		}
		file = order.AppendUint32(order.AppendUint32(order.AppendUint16(order.AppendUint16(file, tag), kind), count), tags[tag])
	}
	return slices.Concat(file, make([]byte, 4), []byte(text), data)
}

// hugeStack writes 8-bit pages under one directory, as ImageJ does past 4 GB. All but the last page is a hole in the file.
func hugeStack(t *testing.T, side, pages int, lastPage []byte) string {
	if runtime.GOOS == "windows" {
		t.Skip("files have no holes here")
	}
	header := tiffWith(map[uint16]uint32{width: uint32(side), length: uint32(side), bits: 8},
		fmt.Sprintf("ImageJ=1.53t\nimages=%d\nslices=%[1]d\n", pages), nil)
	file, err := os.Create(filepath.Join(t.TempDir(), "huge.tif"))
	must(t, err)
	_, errHeader := file.Write(header)
	_, errPage := file.WriteAt(lastPage, int64(len(header)+side*side*(pages-1)))
	must(t, errors.Join(errHeader, errPage, file.Truncate(int64(len(header)+side*side*pages)), file.Close()))
	return file.Name()
}

func TestASlabPastFourGigabytes(t *testing.T) {
	const side, pages = 256, 70_000
	s, err := Open(hugeStack(t, side, pages, []byte{7}))
	must(t, err)
	labels, counts, err := s.Labels(t.Context(), Range{pages - 2, pages}, func(value float64) byte { return byte(value) })
	must(t, err)
	if !slices.Equal(s.Shape, []int{side, side, pages}) || counts[7] != 1 || labels[len(labels)-side] != 7 {
		t.Errorf("the shape is %v, and the one 7 is %d times at %d", s.Shape, counts[7], bytes.IndexByte(labels, 7))
	}
	for _, planes := range []Range{{-1, 1}, {3, 3}, {pages - 1, pages + 1}} {
		_, err := s.Read(t.Context(), planes)
		wantRefusal(t, err, "has 70000 planes")
	}
}

func TestAnImageTooLargeIsRefusedFromItsHeader(t *testing.T) {
	_, err := valuesOf(Open(hugeStack(t, 20_000, 20_000, nil)))
	wantRefusal(t, err, "too large for memory", "20000 × 20000 × 20000 voxels need about 8")
}

func pngOf(t *testing.T, width, height int) []byte {
	var file bytes.Buffer
	must(t, png.Encode(&file, image.NewGray(image.Rect(0, 0, width, height))))
	return file.Bytes()
}

func TestDamagedFiles(t *testing.T) {
	square := func(side, codec uint32, text, data string) []byte {
		return tiffWith(map[uint16]uint32{width: side, length: side, bits: 8, compression: codec, byteCounts: uint32(len(data))}, text, []byte(data))
	}
	const raw, lzw, deflate, packBits = 1, 5, 8, 32773
	loop := square(2, raw, "", "abcd")
	loop[8+2+12*7+3] = 8
	boastful := pngOf(t, 1, 1)
	copy(boastful[16:], "\x00\x01\x86\xa0\x00\x01\x86\xa0")
	binary.BigEndian.PutUint32(boastful[29:], crc32.ChecksumIEEE(boastful[12:29]))
	flipped := sampleNamed(t, "numpy.npz").data
	flipped[len(flipped)/2] ^= 1
	for cause, data := range map[string][]byte{
		"is empty":                      {},
		"is not a PNG, a TIFF":          []byte("1 2 3"),
		"has no page":                   []byte("II*\x00\x00\x00\x00\x00"),
		"form a loop":                   loop,
		"has 0 × 0 pixels":              square(0, raw, "", "abcd"),
		"an unknown compression (99)":   square(2, 99, "", "abcd"),
		"damaged deflate data":          square(2, deflate, "", "abcd"),
		"damaged LZW data":              square(2, lzw, "", "\xff\xff\xff"),
		"end before the pixels do":      square(2, packBits, "", "\x01ab"),
		"more than the pixels need":     square(2, packBits, "", "\xf0a"),
		"for its 3 pages":               square(2, raw, "ImageJ=1.53t\nimages=3", "abcdefgh"),
		"1 of the 3 pages":              square(2, packBits, "ImageJ=1.53t\nimages=3", "\xfda"),
		"10 GB of memory, and 4 bytes":  square(100_000, deflate, "", "abcd"),
		"10 GB of memory, and the file": boastful,
		"samples of 12 bits":            tiffWith(map[uint16]uint32{width: 2, length: 1, bits: 12}, "", []byte("abc")),
		"checksum":                      flipped,
	} {
		_, err := valuesOf(Options{}.OpenBytes("file", data))
		wantRefusal(t, err, cause)
	}
}

func TestFoldersThatAreNoStack(t *testing.T) {
	slice, stack := pngOf(t, 3, 2), sampleNamed(t, "imagej-uint8.tif").data
	for cause, files := range map[string]map[string][]byte{
		"no PNG or TIFF slices":                           {"notes.txt": []byte("a")},
		`"1.png" has 3 × 2 pixels, and "2.png" has 2 × 3`: {"1.png": slice, "2.png": pngOf(t, 2, 3)},
		`series, "z0.5.png" and "z0.25.png"`:              {"z0.25.png": slice, "z0.5.png": slice},
		`series, "a1_2.png" and "a2_1.png"`:               {"a1_1.png": slice, "a1_2.png": slice, "a2_1.png": slice},
		"two slices with one number":                      {"s1.png": slice, "s01.png": slice},
		"not of one series":                               {"s1.png": slice, "s2.png": slice, "preview.png": slice},
		`"2.png": is truncated`:                           {"1.png": slice, "2.png": slice[:len(slice)-16]},
		`"2.png": is empty`:                               {"1.png": slice, "2.png": nil},
		`"2.jpg": is in the JPEG format`:                  {"1.png": slice, "2.jpg": []byte("\xff\xd8\xff")},
		`"all.tif" is a stack`:                            {"all.tif": stack},
	} {
		_, err := valuesOf(Open(folderOf(t, files)))
		wantRefusal(t, err, cause)
	}
}

func folderOf(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	for name, data := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	return dir
}

func TestTheOrderOfSlices(t *testing.T) {
	for names, gap := range map[string]string{
		"s9.png S10.png s011.png":           "",
		"s0.png s5.png s10.png":             "",
		"a.png B.png c.png":                 "",
		"8_t90.png 9_t3.png 10_t55.png":     "",
		"scan.8 scan.9 scan.10":             "",
		"slice1.png slice2.png slice10.png": `between "slice2.png" and "slice10.png"`,
	} {
		files := map[string][]byte{}
		for z, name := range strings.Fields(names) {
			var file bytes.Buffer
			must(t, png.Encode(&file, &image.Gray{Pix: []byte{byte(z)}, Stride: 1, Rect: image.Rect(0, 0, 1, 1)}))
			files[name] = file.Bytes()
		}
		s, err := Open(folderOf(t, files))
		got, err := valuesOf(s, err)
		must(t, err)
		if !slices.Equal(got, []float64{0, 1, 2}) || !strings.HasSuffix(s.Warning, gap) || (s.Warning == "") != (gap == "") {
			t.Errorf("%s are in the order %v, with the warning %q", names, got, s.Warning)
		}
	}
}

// arrayOf opens values as a .npy array of some planes.
func arrayOf(values []float64, planes int) (*Stack, error) {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, 1, %d), }\n", planes, len(values)/planes)
	data, _ := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header), binary.LittleEndian, values)
	return Options{}.OpenBytes("k.npy", data)
}

func ramp(n int, first, step float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + step*float64(i)
	}
	return values
}

func TestValuesTakeTheFewestBytesThatKeepThem(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   string
	}{
		{ramp(256, -3, 0.1), "*cells.Labelled"},
		{ramp(258, 65000, 1), "cells.Numbers[uint16]"},
		{ramp(258, -1, 1), "cells.Numbers[int16]"},
		{ramp(258, 0, 0.5), "cells.Numbers[float32]"},
		{append(ramp(257, 0, 1), math.Copysign(0, -1)), "cells.Numbers[float32]"},
		{ramp(258, 1<<30, 1), "cells.Numbers[int32]"},
		{append(ramp(257, 0, 1), 0.1), "cells.Numbers[float64]"},
	} {
		s, err := arrayOf(c.values, 2)
		must(t, err)
		got, err := s.Read(t.Context(), s.All())
		must(t, err)
		if fmt.Sprintf("%T", got) != c.want || !slices.EqualFunc(cells.Floats(got), c.values, cells.Identical) {
			t.Errorf("the values from %g are changed, or in a %T and no %s", c.values[0], got, c.want)
		}
	}
}

func TestAnyValuesKeepTheirBits(t *testing.T) {
	special := rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, math.Copysign(0, -1), 1})
	rapid.Check(t, func(t *rapid.T) {
		planes := rapid.IntRange(1, 4).Draw(t, "planes")
		values := append(ramp(rapid.IntRange(0, 300).Draw(t, "ramp"), 0, 1), rapid.SliceOfN(rapid.OneOf(special, rapid.Float64()), 4, 20).Draw(t, "others")...)
		values = values[len(values)%planes:]
		if got, err := valuesOf(arrayOf(values, planes)); !slices.EqualFunc(got, values, cells.Identical) {
			t.Errorf("got %v, %v", got, err)
		}
	})
}

func TestHistograms(t *testing.T) {
	histogram := func(s *Stack, err error) string {
		must(t, err)
		h, err := s.Histogram(t.Context(), s.All())
		must(t, err)
		return h.String()
	}
	coloured := func(name string) string { return histogram(Options{}.OpenBytes(name, sampleNamed(t, name).data)) }
	for start, got := range map[string]string{
		"0 (50%), 0.5 (25%), NaN (25%)":     histogram(arrayOf([]float64{0.5, 0, math.NaN(), math.Copysign(0, -1)}, 2)),
		"0..3 (6.25%), 4..7 (6.25%), ":      histogram(arrayOf(ramp(64, 0, 1), 2)),
		"0..99 (6.25%), 100..199 (6.25%), ": histogram(arrayOf(ramp(1600, 0, 1), 4)),
		"0 (blue #0000c8, ":                 coloured("pillow-three-colours-RGB.png"),
		"0 (white #ffffff, ":                coloured("pillow-palette.tif"),
	} {
		if !strings.HasPrefix(got, start) {
			t.Errorf("got %q, want it to start with %q", got, start)
		}
	}
}

func TestReadingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{"imagej-uint8.tif", "numpy.npy", "numpy-fortran.npy", "tifffile-thin-3x5x6.tif"} {
		s, err := Options{}.OpenBytes(name, sampleNamed(t, name).data)
		must(t, err)
		if _, err := s.Read(ctx, s.All()); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func publicImage(t testing.TB, name string) string {
	path := filepath.Join("../../../../shared/data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skip("the public image", name, "is not part of the project")
	}
	return path
}

// The checksums are zlib.crc32(tifffile.imread(path)[:, ::-1].astype("u1").tobytes()).
func TestPublicTomograms(t *testing.T) {
	for name, want := range map[string]uint32{"electrode.tiff": 0xf0cb980d, "fiberform.tif": 0xe50f13a4} {
		s, err := Open(publicImage(t, name))
		must(t, err)
		labels, _, err := s.Labels(t.Context(), s.All(), func(value float64) byte { return byte(value) })
		must(t, err)
		if got := crc32.ChecksumIEEE(labels); got != want {
			t.Errorf("%s has the checksum %#x, want %#x", name, got, want)
		}
	}
}

func BenchmarkElectrode(b *testing.B) {
	path := publicImage(b, "electrode.tiff")
	for b.Loop() {
		s, err := Open(path)
		must(b, err)
		_, _, err = s.Labels(b.Context(), s.All(), func(value float64) byte { return byte(value) })
		must(b, err)
	}
}
