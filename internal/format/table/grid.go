package table

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
)

// Grid is a text that is all numbers, in the order of reading.
type Grid struct {
	Values        []float64
	Rows, Columns int
	// Ragged, if not nil, says that the last row is short, as in a list that is wrapped into lines.
	Ragged error
}

// ReadGrid reads at most limit numbers that stand in rows. It ignores titles and headings above them, comments and
// empty rows. expected is their count, or 0 if that is unknown; it tells "1,5" alone on a line from two columns.
func ReadGrid(text string, expected, limit int) (Grid, error) {
	s := gridSeparator(text, expected)
	var (
		g      Grid
		found  marks
		fields []string
		titles []title
	)
	for number, line := range dataLines(text) {
		fields = s.cells(fields[:0], line)
		switch {
		case g.Rows == 0 && !mostlyNumbers(fields):
			titles = append(titles, title{number, slices.Clone(fields)})
			if len(titles) > maxTitleLines {
				return g, fmt.Errorf("has no row of numbers in its first %d lines", maxTitleLines)
			}
			continue
		case g.Rows == 0:
			g.Columns = len(fields)
			if err := cmp.Or(checkTitles(titles, g.Columns), s.checkFirstRow(number, line, titles, expected)); err != nil {
				return g, err
			}
		case g.Ragged != nil:
			return g, g.Ragged
		case len(fields) != g.Columns:
			g.Ragged = fmt.Errorf("line %d has %d values and the rows above it have %d", number, len(fields), g.Columns)
		}
		if len(g.Values)+len(fields) > limit {
			return g, fmt.Errorf("passes the limit of %d values", limit)
		}
		for column, field := range fields {
			value, err := ParseCell(field)
			if err != nil {
				return g, fmt.Errorf("line %d, column %d: %w%s", number, column+1, err, labelAdvice(field, column, g.Rows))
			}
			g.Values = append(g.Values, value)
			found.note(field, number)
		}
		g.Rows++
		if len(fields) > g.Columns {
			return g, g.Ragged
		}
	}
	if g.Rows == 0 {
		return g, errors.New("has no row of numbers")
	}
	return g, checkMarks([]marks{found}, s)
}

// ParseCell reads a number as people write it. It lets NaN and infinities pass, to be refused with their point.
func ParseCell(field string) (float64, error) {
	if x, ok := parsePlain(field); ok {
		return x, nil
	}
	return parseNumber(field)
}

func labelAdvice(field string, column, row int) string {
	if column == 0 && row == 0 && !startsNumber(field) {
		return "; a grid has a number in every cell, and no labels for its rows"
	}
	return ""
}

// dataLines yields the lines that are neither empty nor comments, with their numbers and without trailing comments.
func dataLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.SplitSeq(text, "\n") {
			number++
			line, _, _ = strings.Cut(line, " # ")
			start := strings.TrimLeft(line, " \t\f\u00a0\",;|")
			if start == "" || !startsNumber(start) && isRemark(start) {
				continue
			}
			if !yield(number, line) {
				return
			}
		}
	}
}

var (
	remark           = regexp.MustCompile("^(#|%|//|--|!|```)")
	spreadsheetError = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?]|#+([,;\t]|$))`)
	// spaced finds blanks between two values that are not beside a comma or a sign of multiplication.
	spaced = regexp.MustCompile(`[^,\s×·*] +[^,\s×·*]`)
)

func isRemark(line string) bool {
	return remark.MatchString(line) && (!spreadsheetError.MatchString(line) || strings.Trim(line, "#") == "")
}

// gridSeparator judges by the last two rows, since titles stand above and the last may be short.
func gridSeparator(text string, expected int) separator {
	var last [2]string
	rows, pairs := 0, true // pairs: every row may be one number with a decimal comma
	for _, line := range dataLines(text) {
		line = strings.TrimSpace(line)
		numeric := strings.ContainsAny(line[:min(len(line), 2)], "0123456789") || isNumber(unquote(line))
		if numeric || rows > 0 {
			rows++
			last[0], last[1] = last[1], line
		}
		if pairs && rows > 0 && strings.Contains(line, ",") {
			pairs = isNumber(unquote(line))
		}
	}
	if rows == 0 { // as when every row starts with a sign or a label
		for _, line := range dataLines(text) {
			last[1] = strings.TrimSpace(line)
		}
	}
	sample := last[0] + "\n" + last[1]
	for _, s := range []separator{';', '|', '\t'} {
		if strings.Contains(sample, string(rune(s))) {
			return s
		}
	}
	switch {
	case spaced.MatchString(sample):
		return ' '
	case pairs && rows == expected:
		return '\t'
	}
	return ','
}

// cells splits a row, without the empty fields at its end.
func (s separator) cells(fields []string, line string) []string {
	if s == ' ' {
		line = strings.ReplaceAll(line, "\u00a0", " ")
	}
	fields = s.split(fields, line)
	for len(fields) > 1 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

func countNumbers(fields []string) (count int) {
	for _, field := range fields {
		if _, err := ParseCell(field); err == nil {
			count++
		}
	}
	return count
}

func mostlyNumbers(fields []string) bool { return 2*countNumbers(fields) > len(fields) }
