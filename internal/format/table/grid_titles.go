package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// checkFirstRow refuses the first row of numbers if it shows that the table has labels or lacks a column.
func (s separator) checkFirstRow(number int, line string, titles []title, expected int) error {
	fields := s.cells(nil, line)
	switch all := len(s.split(nil, line)); {
	case expected == 0 && countsFromZero(fields):
		return fmt.Errorf("line %d counts 0, 1, 2 as a row of headings does: remove it, or give the shape if it is data", number)
	case len(titles) == 0:
	case all > len(fields) && all == len(titles[len(titles)-1].fields):
		return fmt.Errorf("line %d, column %d: is empty", number, len(fields)+1)
	case len(fields) > 1 && strings.HasPrefix(line, `"1"`) && strings.Count(line, `"`) == 2:
		return fmt.Errorf(`line %d starts with the label "1": save the table without the names of its rows`, number)
	}
	return nil
}

func countsFromZero(fields []string) bool {
	for i, field := range fields {
		if field != strconv.Itoa(i) {
			return false
		}
	}
	return len(fields) > 2
}

// title is a line above the first row of numbers.
type title struct {
	line   int
	fields []string
}

// checkTitles refuses a title that may be a damaged row, and the header of a list of points.
func checkTitles(titles []title, columns int) error {
	for _, t := range titles {
		if len(t.fields) != columns {
			continue
		}
		if columns > 1 && slices.ContainsFunc(t.fields, func(f string) bool { return strings.EqualFold(f, "x") }) {
			return fmt.Errorf("line %d heads a list of points: a grid has values only, with no columns of coordinates", t.line)
		}
		if t.fields[0] == "" {
			return fmt.Errorf("line %d: the first column has no heading, so it may number the rows: remove it, or the headings", t.line)
		}
		likeData := func(f string) bool {
			return startsNumber(strings.TrimLeft(f, "+-−.")) || spreadsheetError.MatchString(f)
		}
		if slices.ContainsFunc(t.fields, likeData) {
			column := slices.IndexFunc(t.fields, func(f string) bool { return !isNumber(f) })
			_, err := parseNumber(t.fields[column])
			return fmt.Errorf("line %d, column %d: %w; if the line is a title, put # before it", t.line, column+1, err)
		}
	}
	return nil
}
