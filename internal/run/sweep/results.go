package sweep

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/table"
)

// The files in a sweep's folder.
const (
	ResultsFile  = "results.csv"
	PlotFile     = "sweep.png"
	previousFile = "previous.csv"
)

// leadingFigures come first among the columns, where a run has them. The rest are sorted.
var leadingFigures = []string{"converged", "rbfs", "parameters", "seconds", "error.u", "error.grad", "error.l2", "error.max", "error.h1"}

// figureKeys returns those that any run has, sorted.
func (s *Study) figureKeys() []string {
	present := map[string]bool{}
	for _, run := range s.Runs {
		for key := range run.Outcome.Figures {
			present[key] = true
		}
	}
	return slices.Sorted(maps.Keys(present))
}

// table returns the header and a row for each run.
func (s *Study) table() [][]string {
	present := s.figureKeys()
	figures := slices.DeleteFunc(slices.Clone(leadingFigures), func(key string) bool { return !slices.Contains(present, key) })
	for _, key := range present {
		if !slices.Contains(figures, key) {
			figures = append(figures, key)
		}
	}
	own := slices.Concat([]string{"status"}, figures, []string{"folder", "message"})
	var header []string
	for _, axis := range s.Axes {
		if slices.Contains(own, axis.Key) { // as rbfs is both a setting and a figure
			axis.Key = axis.Target
		}
		header = append(header, axis.Key)
	}
	rows := [][]string{append(header, own...)}
	for _, run := range s.Runs {
		row := append(slices.Clone(run.Values), string(run.Outcome.Status))
		for _, key := range figures {
			row = append(row, run.Outcome.Figures[key])
		}
		rows = append(rows, append(row, run.folder(), run.Outcome.Message))
	}
	return rows
}

// csv returns the table, with an apostrophe before any text that a spreadsheet would take for a formula.
func (s *Study) csv() []byte {
	rows := s.table()
	for _, row := range rows {
		for i, cell := range row {
			if math.IsNaN(number(cell)) {
				row[i] = table.AsText(cell)
			}
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer takes all that it is given
	return text.Bytes()
}

// WriteJSON prints the table as a list of objects, without its empty cells.
func (s *Study) WriteJSON(w io.Writer) error {
	rows := s.table()
	objects := make([]map[string]any, len(rows)-1)
	for i, row := range rows[1:] {
		objects[i] = map[string]any{}
		for k, cell := range row {
			if literal := cell == "true" || cell == "false" || !math.IsNaN(number(cell)); literal && json.Valid([]byte(cell)) {
				objects[i][rows[0][k]] = json.RawMessage(cell)
			} else if cell != "" {
				objects[i][rows[0][k]] = cell
			}
		}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(objects)
}

// Published tells whether the folder holds the table of the outcomes as they stand.
func (s *Study) Published() bool {
	text, err := os.ReadFile(filepath.Join(s.Dir, ResultsFile))
	return err == nil && bytes.Equal(text, s.csv())
}

// Publish writes the plot and the table of a finished study. If another task replaced an outcome meanwhile, it writes
// them again, so that the last writer never leaves an old table.
func (s *Study) Publish() error {
	for {
		text := s.csv()
		files := []atomicfile.File{{Name: ResultsFile, Write: func(w io.Writer) error {
			_, err := w.Write(text)
			return err
		}}}
		if figure := s.plot(); figure.Panels != nil {
			files = slices.Insert(files, 0, atomicfile.File{Name: PlotFile, Write: func(w io.Writer) error { return figure.Write(w, "png") }})
		} else if err := unlessAbsent(os.Remove(filepath.Join(s.Dir, PlotFile))); err != nil {
			return err
		}
		if err := atomicfile.Write(s.Dir, files...); err != nil {
			return err
		}
		if err := s.Refresh(); err != nil || bytes.Equal(text, s.csv()) {
			return err
		}
	}
}

// withdraw sets aside the table of an earlier sweep and removes its plot, lest they pass for those of this one.
func (s *Study) withdraw() error {
	return errors.Join(
		unlessAbsent(os.Rename(filepath.Join(s.Dir, ResultsFile), filepath.Join(s.Dir, previousFile))),
		unlessAbsent(os.Remove(filepath.Join(s.Dir, PlotFile))))
}

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
