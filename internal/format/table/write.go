package table

import (
	"io"
	"math"
	"runtime"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/support/parallel"
)

// Write prints columns of one length as CSV, with the fewest digits that read back exactly. The names are
// identifiers, which need no quoting.
func Write(w io.Writer, names []string, columns [][]float64) error {
	if _, err := io.WriteString(w, strings.Join(names, ",")+"\n"); err != nil {
		return err
	}
	buffers := make([][]byte, 4*runtime.GOMAXPROCS(0))
	for start, rows := 0, len(columns[0]); start < rows; start += chunk * len(buffers) {
		count := min(rows-start, chunk*len(buffers))
		parallel.For(count, chunk, func(lo, hi int) {
			buffers[lo/chunk] = appendRows(buffers[lo/chunk][:0], columns, start+lo, start+hi)
		})
		for _, text := range buffers[:(count+chunk-1)/chunk] {
			if _, err := w.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

func appendRows(text []byte, columns [][]float64, lo, hi int) []byte {
	for i := lo; i < hi; i++ {
		for _, column := range columns {
			format := byte('g')
			if size := math.Abs(column[i]); size >= 1 && size < 1e15 { // counts stay whole numbers
				format = 'f'
			}
			text = append(strconv.AppendFloat(text, column[i], format, -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}
