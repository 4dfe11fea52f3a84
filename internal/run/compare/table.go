package compare

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/format/table"
)

var columns = []string{"method", "err_u", "err_grad", "err2", "err_h1", "parameters", "seconds"}

func (s Score) cells() (cells []string) {
	for _, e := range []float64{s.U, s.Grad, s.L2, s.H1} {
		cells = append(cells, strconv.FormatFloat(e, 'g', 6, 64))
	}
	return append(cells, strconv.Itoa(s.Parameters), strconv.FormatFloat(s.Seconds, 'g', 4, 64))
}

// asText puts words on one line, in a cell that is no formula.
func asText(words string) string { return table.AsText(strings.Join(strings.Fields(words), " ")) }

// WriteRows writes the score that counts for each method, and its note. A method with no score has empty cells.
func (t *Table) WriteRows(w io.Writer) error {
	records := [][]string{append(columns[:len(columns):len(columns)], "note")}
	for _, row := range t.Rows {
		cells := make([]string, len(columns)-1)
		if len(row.Scores) > 0 {
			cells = row.Scores[len(row.Scores)-1].cells()
		}
		records = append(records, append(append([]string{asText(row.Method)}, cells...), asText(row.Note)))
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteCurves writes every score.
func (t *Table) WriteCurves(w io.Writer) error {
	records := [][]string{columns}
	for _, row := range t.Rows {
		for _, score := range row.Scores {
			records = append(records, append([]string{asText(row.Method)}, score.cells()...))
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}
