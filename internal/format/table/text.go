package table

import "strings"

// AsText puts an apostrophe before words that a spreadsheet would take for a formula.
func AsText(words string) string {
	if strings.IndexAny(words, "=+-@\t\r\n") == 0 {
		return "'" + words
	}
	return words
}
