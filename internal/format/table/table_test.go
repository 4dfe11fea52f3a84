package table

import (
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/pde/pde/internal/support/seeded"
)

var xy = []string{"x", "y"}

func TestAsPeopleSaveThem(t *testing.T) {
	want := [][]float64{{0.5, -0.0015}, {2, 1.25}}
	for _, text := range []string{
		"x,y\n0.5,2\n-0.0015,1.25",
		"Y , X\n 2 , 0.5\n1.25, -1.5e-3\n",
		"x;y\n0,5;2\n-0,0015;1,25\n",
		"sep=;\nx;y;\n0.5;2;\n;;\n-0.0015;1.25;\n",
		"x\tnote\ty\n0,5\t\t2\n-0,0015\ta b\t1,25\n",
		"# x y\n  0.5   2\n# a remark\n -1.5D-3 \t 1.25\n",
		"Probes at x and y in 2024\n\nx,y\n\n0.5,2\n,\n−1.5×10⁻³,1.25\n\n",
		"\"x\",\"y\"\n\"0,5\",\"2\"\n\"-0,0015\",\"1,25\"\n",
		",x,note,y\n#1,0.5,\"a \"\"b\"\",\nc\",2\n# 2,-1.5 × 10^-3,5\" pipe,1.25\n",
		"x|y\n+.5|2.\n-0.0015|1.25\n",
	} {
		got, err := Read(text, xy)
		if err != nil || !reflect.DeepEqual(got.Columns, want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestOneColumn(t *testing.T) {
	got, err := Read("x\n0,5\nπ\n-3π/2\n2×π\n", xy[:1])
	if want := [][]float64{{0.5, math.Pi, -3 * math.Pi / 2, 2 * math.Pi}}; err != nil || !reflect.DeepEqual(got.Columns, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"\n":                           "is empty",
		"1,2\n":                        `has no header such as "x,y"`,
		"x,z\n1,2\n":                   "lacks one of the columns x, y",
		"x,y,X\n1,2,3\n":               "two columns are called x",
		"1,2\nx,y\n3,4\n":              "line 1 holds numbers",
		"x,y\n1,2\nx,y\n3,4\n":         `row 2 (line 3), column x: "x" is not a number`,
		"x,y\n\n1,2\n1,\n":             "row 2 (line 4), column y: is empty",
		"x,y\n0,5,0,25\n":              "decimal commas",
		"x,y\n1\n":                     "has 1 fields and the header 2",
		"x,y\n#N/A,2\n":                "not a number",
		"x,y\n1,NaN\n":                 "not a finite number",
		"x,y\n1,1e999\n":               "not a finite number",
		"x,y\n1,2²\n":                  "not a number",
		"x,y\n1,1/2\n":                 "not a number",
		"x,y\n1,2\n\"3,4\n5,6\n":       "line 3: a quotation mark is not closed",
		"x;y\n1.234,5;2\n":             "no marks between thousands",
		"x;y\n0,5;1.234\n":             "one decimal mark",
		"x;y\n1.234;2\n":               "may be decimal or stand between thousands",
		"x,y\n\"1,234\",2\n":           "may be decimal or stand between thousands",
		"x,y,n\n1,2,\"a\nb\"\n3,q,c\n": "row 2 (line 4)",
	} {
		if _, err := Read(text, xy); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func randomColumns(count, rows int) [][]float64 {
	random, columns := rand.New(rand.NewPCG(1, 2)), make([][]float64, count)
	for k := range columns {
		for range rows {
			columns[k] = append(columns[k], random.NormFloat64())
		}
	}
	return columns
}

func TestWriteReadsBackExactly(t *testing.T) {
	check := func(t rapid.TB, columns [][]float64) {
		var text strings.Builder
		if err := Write(&text, xy, columns); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(text.String(), xy); err != nil || !reflect.DeepEqual(got.Columns, columns) {
			t.Fatalf("%d rows came back changed; error %v", len(columns[0]), err)
		}
	}
	check(t, randomColumns(2, 9*chunk+1))
	rapid.Check(t, func(t *rapid.T) {
		column := rapid.SliceOfN(rapid.Float64(), 3, 3)
		check(t, [][]float64{column.Draw(t, "x"), column.Draw(t, "y")})
	})
}

func FuzzRead(f *testing.F) {
	f.Add("title\nx;y\n\"0,5\";−1D3\n# remark\n")
	f.Add("# x y\n1 \"2\"\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Read(text, xy)
		if err != nil {
			return
		}
		for i, x := range got.Columns[0] {
			if y := got.Columns[1][i]; !(max(math.Abs(x), math.Abs(y)) <= math.MaxFloat64) {
				t.Errorf("%s is %g, %g", got.Place(i), x, y)
			}
		}
	})
}

// BenchmarkMillionPoints reads and writes what eval does in 2D.
func BenchmarkMillionPoints(b *testing.B) {
	columns := randomColumns(7, 1e6)
	var text strings.Builder
	_ = Write(&text, xy, columns[:2])
	for b.Loop() {
		if _, err := Read(text.String(), xy); err != nil {
			b.Fatal(err)
		}
		_ = Write(io.Discard, xy, columns)
	}
}
