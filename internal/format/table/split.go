package table

import "strings"

// separator is the character between fields. A space stands for any run of spaces and tabs.
type separator byte

// separators are tried on a header in this order.
var separators = []separator{' ', '\t', ';', ',', '|'}

// cutRecord returns the first line of a text, with the further lines of any quoted field, and the rest.
// It fails if a quotation mark is left open.
func (s separator) cutRecord(text string) (record, rest string, ok bool) {
	record, rest, _ = strings.Cut(text, "\n")
	if !strings.Contains(record, `"`) {
		return record, rest, true
	}
	atStart := true
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\n':
			return text[:i], text[i+1:], true
		case c == '"' && atStart:
			length := quotedLength(text[i:])
			if length < 0 {
				return "", "", false
			}
			i, atStart = i+length-1, false
		case c == byte(s) || s == ' ' && c == '\t':
			atStart = true
		case c != ' ' && c != '\t':
			atStart = false
		}
	}
	return text, "", true
}

// split appends a record's fields, without their quotes and padding.
func (s separator) split(fields []string, record string) []string {
	if s == ' ' {
		record = strings.TrimSpace(record)
	}
	for {
		for record != "" && (record[0] == ' ' || record[0] == '\t' && s != '\t') {
			record = record[1:]
		}
		quoted := 0
		if strings.HasPrefix(record, `"`) {
			quoted = max(0, quotedLength(record))
		}
		end := s.index(record[quoted:])
		if end < 0 {
			return append(fields, unquote(record))
		}
		fields, record = append(fields, unquote(record[:quoted+end])), record[quoted+end+1:]
	}
}

func (s separator) index(text string) int {
	if s == ' ' {
		return strings.IndexAny(text, " \t")
	}
	return strings.IndexByte(text, byte(s))
}

// quotedLength returns the length of the quotation that starts a text, or −1 if it does not end. Within it "" is ".
func quotedLength(text string) int {
	for end := 1; ; end++ {
		i := strings.IndexByte(text[end:], '"')
		if i < 0 {
			return -1
		}
		end += i + 1
		if !strings.HasPrefix(text[end:], `"`) {
			return end
		}
	}
}

func unquote(field string) string {
	field = strings.TrimSpace(field)
	if n := len(field); n >= 2 && field[0] == '"' && field[n-1] == '"' {
		return strings.TrimSpace(field[1 : n-1])
	}
	return field
}
