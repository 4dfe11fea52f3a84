package cellfile

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pde/pde/internal/cells"
	"github.com/pde/pde/internal/support/number"
)

var (
	plane = Source{Dim: 2}
	sized = Source{Dim: 2, Shape: []int{3, 2}}
	permx = Source{Dim: 2, Shape: []int{3, 2}, Keyword: "permx"}
)

const esriHeader = "NCOLS 3\nNROWS 2\nXLLCENTER 0\nYLLCENTER 0\nCELLSIZE 2\n"

// npy returns a file of version 1 with the given header entries and data.
func npy(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': %s, }\n", descr, order, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

// decode reads a file's content, with a limit that keeps a fuzzer's arrays small.
func decode(s Source, data []byte) (values []float64, shape []int, err error) {
	return floatsOf(s.decode(data, 1<<16))
}

func floatsOf(g Grid, err error) ([]float64, []int, error) {
	if err != nil {
		return nil, nil, err
	}
	return cells.Floats(g.Values), g.Shape, nil
}

func TestFormsOfOneGrid(t *testing.T) {
	want := []float64{1.5, 1.5, -3, 0.004, 5, 60}
	for text, source := range map[string]Source{
		"1.5,1.5,-3,\n0.004,5,60,": plane,
		"\uFEFFRock, 2nd survey\r\nA;B;C\r\n1,5;1,5;−3\r\n;;\r\n4D-3;5;60": plane,
		"# k\n 1.5  1.5 -3 # top\n\n .004 5 6e1\n":                         plane,
		"1,5\t1,5\t-3\n4 × 10⁻³\t5\t60\n":                                  plane,
		"1,5 1,5 -3\n0,004 5 60\n":                                         plane,
		"```csv\n\"1,5\",\"1,5\",-3\n\"0,004\",5,60\n```\n":                plane,
		"1.5, 1.5, -3\n0.004, 5, 60\n":                                     sized,
		"k\n1.5\n1.5\n-3\n0.004\n5\n60\n":                                  sized,
		"k\n1,5\n1,5\n-3\n0,004\n5\n60\n":                                  sized,
		"1.5 1.5 -3 0.004\n5 60\n":                                         sized,
		"PERMX 2*1.5 -3 4.0-003 5 60/":                                     permx,
		"-- PERMX\nNOECHO\nPORO\n6* /\nPERMX -- mD/ft\n2*1.5 -3 -- 7\n4D-3 5 60 / 8\nPERMY\n6*1 /":           permx,
		"INCLUDE\n'a/b' /\nBOX\n1 1 1 1 1 1 /\nENDBOX\nPERMX\n2*1.5 -3 .004 5 60\n/\nCOPY\nPERMX PERMY /\n/": permx,
		"TITLE\nPERMX\nSKIP\nPERMX\n1 /\nENDSKIP\nPERMX\n2*1.5 -3 .004 5 60 /\nEND\nPERMX\n1 /":              permx,
		"SKIP old data\nPERMX\n1 /\nENDSKIP here\nPERMX  in m/s, 2019\n2*1.5 -3 .004 5 60 /":                 permx,
		"DIMENS the grid\n3 2 1 /\nRPTGRID\nPORO\nPERMX /\nPERMR 3D model\n2*1.5 -3 .004 5 60 /":             {Dim: 2, Keyword: "PERMX"},
		",0,1,2\n0,1.5,1.5,-3\n1,0.004,5,60\n":                                                               plane,
		"\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,1.5,-3\n\"2\",0.004,5,60\n":                                    plane,
		"0 10 20 30\n5 1.5 1.5 -3\n15 0.004 5 60\n":                                                          sized,
		esriHeader + "0,004 5\n60 1,5 1,5 -3\n":                                                              plane,
		"DSAA 3 2 0 2 0 1 -3 60 1.5 1.5 -3 0.004 5 60":                                                       plane,
		"grid (3x2x1)\n1\nk\n1.5\n1.5\n-3\n0.004\n5\n60\n":                                                   plane,
		"sim\n2 3 2 1\nphi\nK\n0 1.5\n0 1.5\n0 -3\n0 0.004\n0 5\n0 60\n":                                     {Dim: 2, Keyword: "k"},
		"INTERNAL 0.5 (FREE) -1\n0.008 10 120 3\n3 -6\n":                                                     sized,
		"k;y;z;x\n60;1;7;2\n5;1;7;1\n0,004;1;7;0\n1,5;0;7;0\n1,5;0;7;1\n-3;0;7;2\n":                          plane,
		"SPECGRID\n3 1 2 1 F /\nPERMX\n2*1.5 -3 .004 5 60 /":                                                 {Dim: 2, Keyword: "PERMX"},
	} {
		if values, shape, err := decode(source, []byte(text)); err != nil || !slices.Equal(values, want) || !slices.Equal(shape, []int{3, 2}) {
			t.Errorf("%q gives %v, %v, %v", text, values, shape, err)
		}
	}
}

func TestRowsThatAreNotTheShape(t *testing.T) {
	for text, shape := range map[string][]int{strings.Repeat("1 2 3\n", 8): {3, 4, 2}, strings.Repeat("1 2 3 4\n", 25): {10, 10}} {
		if _, got, err := decode(Source{Dim: len(shape), Shape: shape}, []byte(text)); err != nil || !slices.Equal(got, shape) {
			t.Errorf("%v: got %v, %v", shape, got, err)
		}
	}
}

var refusals = []struct {
	source     Source
	text, want string
}{
	{sized, "1\n2\n3\n4\n5\n", "has 5 values (5 rows of 1), but the shape [3, 2] needs 6"},
	{sized, "1 2\n3 4\n5 6\n", "the shape [3, 2] transposed"},
	{Source{Dim: 2, Shape: []int{6, 2}}, strings.Repeat("1 2 3\n", 4), "is not the shape [6, 2]"},
	{Source{Dim: 1}, "1,5\n2,5\n", "if a comma is decimal"},
	{plane, "1\n2\n3\n4\n", "give `shape`"},
	{plane, "1 2 3\n4 5\n", "line 2 has 2 values and the rows above it have 3"},
	{sized, "1 2 3\n4\n5 6\n", "line 2 has 1 values"},
	{plane, "1,2,3\n4,,6\n", "line 2, column 2: is empty"},
	{plane, "a,b,c\n1,2,\n4,5,\n", "line 2, column 3: is empty"},
	{plane, "1,2x\n3,4\n5,6\n", `line 1, column 2: "2x" is not a number`},
	{plane, "#N/A,2,3\n4,5,6\n7,8,9\n", `"#N/A" is not a number`},
	{plane, "0,1,2\n4,5,6\n7,8,9\n", "as a row of headings does"},
	{plane, ",a,b\n9,5,6\n1,8,9\n", "the labels of its rows run from 9 to 1"},
	{plane, "X,Y,K\n0,0,1\n1,0,2\n0,1,3\n", "is a list of points: its 3 points do not fill a grid"},
	{plane, "x,y,k\n0,0,1\n1,0,2\n0,1,3\n0,1,4\n", "point 4 has the coordinates of an earlier one"},
	{plane, "x,y,k\n0,0,1\n1,0,2\n3,0,3\n", "not evenly spaced: point 2 has x = 1"},
	{plane, "x,y,k,phi\n0,0,1,2\n", "set `keyword` to one of k, phi"},
	{plane, "x,z,k\n0,0,1\n", "no column is headed y"},
	{plane, esriHeader + "1 2 3\n4 5", "is an ESRI grid: it has 5 values, and its header promises 3 × 2"},
	{plane, "rock\n" + esriHeader + "1 2 3\n4 5 6", `line 1, "rock", is not of its header`},
	{Source{Dim: 2, Shape: []int{2, 3}}, esriHeader + "1 2 3\n4 5 6", "remove `shape`"},
	{permx, esriHeader + "1 2 3\n4 5 6", "remove `keyword`"},
	{plane, "DSAA\n3 2\n0 1", "is a Surfer grid: its header is cut short"},
	{plane, "DSRB\x04\x00", "binary Surfer grid"},
	{plane, "north: 2\nsouth: 0\neast: 2\nwest: 0\nrows: 2\ncols: 2\n1 2\n3 4\n", "GRASS"},
	{sized, "%%MatrixMarket matrix array real general\n2 3\n1\n", "Matrix Market"},
	{sized, "two\n1\nk\n" + strings.Repeat("1\n", 12), "holds 2 realisations of 6 cells: keep one, such as the first 9 lines"},
	{sized, "two\n2\nk\nphi\n" + strings.Repeat("1 2\n", 6), "is a GSLIB file: set `keyword` to one of k, phi"},
	{sized, "INTERNAL\n1 2 3\nINTERNAL\n4 5 6\n", "MODFLOW array: it holds several"},
	{sized, "INTERNAL\n1 2\n3 4\n5 6\n", "transposed"},
	{sized, "        11       0.1(3E12.4)        -1\n1 2 3\n4 5 6\n", "write that as INTERNAL FACTOR"},
	{permx, "PERMX\n6*1 /\nINCLUDE  the faults\n'more' /", "INCLUDE brings in another file"},
	{permx, "PERMX\n6*1 /\nMULTIPLY / by 1/10\nPERMX 0.1 /\n/", "MULTIPLY sets or changes PERMX"},
	{permx, "PERMX\n6*1 /\nMULTIPLY PERMX 0.1 /\n/", "MULTIPLY sets or changes PERMX"},
	{permx, "BOX near the well\n1 3 1 2 1 1 /\nPERMX\n6*1 /", "the BOX on line 1"},
	{permx, "SKIP100\nPERMX\n6*1 /\nENDSKIP", "line 1 hides PERMX"},
	{plane, "1.200;3\n4;5\n", "between thousands"},
	{plane, "PK\x03\x04", "archive"},
	{plane, "", "no row of numbers"},
	{sized, "PORO\n6*1 /\nPERMX\n1 2 3\n4 5 6\n/\n", "set `keyword` to one of PORO, PERMX"},
	{permx, "PORO\n6*1 /\nINCLUDE\n'k.inc' /\n", "no keyword PERMX: it has PORO, INCLUDE; INCLUDE is not followed"},
	{permx, "PERMX\n5*1 /", "has 5 values (permx), but the shape [3, 2] needs 6"},
	{permx, "DIMENS\n2 3 1 /\nPERMX\n6*1 /", "transposed"},
	{permx, "DIMENS\n3*2 /\nPERMX\n6*1 /", "2 × 2 × 2, which needs 8"},
	{permx, "PERMX\n4*1 2* /", `line 2: "2*" leaves cells at the simulator's default`},
	{permx, "PERMX\n0*1 /", "not a repeat"},
	{permx, "PERMX\n99999999999999999999*1 /", "passes the limit"},
	{permx, "PERMX\n6*1,5 /", "comma"},
	{permx, "PERMX\n6*1", "no closing slash"},
	{permx, "PERMX\n6*1\nPERMY\n6*1 /", "PERMY begins before a slash"},
	{permx, "PERMX\n6*1 /\n2 /", "more numbers follow on line 3"},
	{permx, "PERMX\n6*1 /\nPERMX\n6*2 /", "also on line 1"},
	{permx, "BOX\n1 3 1 2 1 1 /\nPERMX\n6*1 /", "the BOX on line 1"},
	{permx, "PERMX\n6*1 /\nINCLUDE\n'more' /", "INCLUDE brings in another file"},
	{permx, "PERMX\n6*1 /\nMULTIPLY\nPORO 2 /\n'PERMX' 0.1 /\n/", "line 5: MULTIPLY sets or changes PERMX"},
	{permx, "PERMY\n6*1 /\nCOPY\nPERMY PERMX /\n/", "COPY sets or changes PERMX"},
	{permx, "PERMX\n6*1 /\nCOPY\nPERMX PERMY /\nMULTIPLY\nPERMX 2 /\n/", "the records of COPY must end"},
	{permx, npy("'|u1'", "False", "(6,)", "123456"), "remove `keyword`"},
	{sized, npy("'|u1'", "False", "(3, 2)", "123456"), "transposed"},
	{plane, npy("'|u1'", "False", "(2, 3)", "12345"), "has 5 bytes of data, and its shape (2, 3) needs 6"},
	{plane, npy("'<f8'", "False", "(4294967296, 4294967296)", ""), "cut short"},
	{plane, npy("'<f8'", "False", "(0, 3)", ""), "has no values"},
	{plane, npy("'<c16'", "False", "(1, 1)", ""), "complex"},
	{plane, npy("[('k', '<f8')]", "False", "(1, 1)", ""), "records"},
	{plane, npy("'<f8'", "False", "(-1, 1)", ""), "damaged"},
	{plane, "\x93NUMPY\x02\x00\xff\xff\xff\xff", "the limit is"},
	{plane, "\x93NUMPY\x01", "cut short"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		if _, _, err := decode(c.source, []byte(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

const saveArrays = `
import sys, numpy
k = numpy.arange(24).reshape(2, 3, 4)
arrays = {"b": k % 2 == 1, "u": k * 11, "i": k - 9, "f": (k - 9) * 2.0**-17}
for t in "b1 u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8".split():
    for version, (end, order) in enumerate(["<C", ">F", "<F", ">C"]):
        with open(f"{sys.argv[1]}/{t}-{version}.npy", "wb") as f:
            numpy.lib.format.write_array(f, arrays[t[0]].astype(end + t, order=order), (1 + version % 3, 0))
`

func TestArraysThatNumPyWrites(t *testing.T) {
	dir := t.TempDir()
	if !slices.ContainsFunc([]string{"/usr/bin/python3", "python3"}, func(python string) bool {
		return exec.Command(python, "-c", saveArrays, dir).Run() == nil
	}) {
		t.Skip("there is no Python with NumPy")
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "*.npy"))
	if len(paths) != 48 {
		t.Fatalf("NumPy wrote %d files", len(paths))
	}
	for _, path := range paths {
		want := make([]float64, 24)
		for i := range want {
			k := float64(i)
			want[i] = map[byte]float64{'b': math.Mod(k, 2), 'u': 11 * k, 'i': k - 9, 'f': (k - 9) * 0x1p-17}[filepath.Base(path)[0]]
		}
		if values, shape, err := floatsOf(Source{Path: path, Dim: 3}.Read()); err != nil || !slices.Equal(values, want) || !slices.Equal(shape, []int{4, 3, 2}) {
			t.Errorf("%s gives %v, %v, %v", path, values, shape, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range refusals {
		f.Add([]byte(c.text), c.source.Keyword)
	}
	saved, _ := filepath.Glob("testdata/*")
	for _, path := range saved {
		data, _ := os.ReadFile(path)
		f.Add(data, "")
	}
	f.Add([]byte(npy("'>i2'", "True", "(2, 2)", "12345678")), "")
	f.Fuzz(func(t *testing.T, data []byte, keyword string) {
		for _, source := range []Source{{Dim: 1}, plane, sized, {Dim: 3}} {
			source.Keyword = keyword
			if values, shape, err := decode(source, data); err == nil && number.Count(shape) != float64(len(values)) {
				t.Errorf("%d values have the shape %v", len(values), shape)
			}
		}
	})
}
