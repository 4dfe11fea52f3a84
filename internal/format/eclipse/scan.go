package eclipse

import (
	"regexp"
	"strings"
)

// scanner gives the lines of a deck that hold more than a comment.
type scanner struct {
	rest   string
	line   int      // the number of the current line
	words  []string // of the current line, without quotes
	closed bool     // a slash ends the current line's record
}

var keywordPattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*[-+]?$`)

func (s *scanner) next() bool {
	for s.rest != "" {
		var line string
		line, s.rest, _ = strings.Cut(s.rest, "\n")
		s.line++
		if s.split(line); s.closed || len(s.words) > 0 {
			return true
		}
	}
	return false
}

// split finds the words before any comment or slash. What follows a slash is a comment too.
func (s *scanner) split(line string) {
	s.words, s.closed = s.words[:0], false
	for {
		end := strings.IndexAny(line, `/'"`)
		if end < 0 {
			end = len(line)
		}
		plain, _, remark := strings.Cut(line[:end], "--")
		for word := range strings.FieldsSeq(plain) {
			s.words = append(s.words, word)
		}
		if remark || end == len(line) {
			return
		}
		s.closed = line[end] == '/'
		if s.closed {
			return
		}
		var quoted string
		quoted, line, _ = strings.Cut(line[end+1:], line[end:end+1])
		s.words = append(s.words, strings.TrimSpace(quoted))
	}
}

// keyword returns the keyword that starts the current line, in capitals, or "". It stands alone, or before numbers.
func (s *scanner) keyword() string {
	if len(s.words) == 0 || !keywordPattern.MatchString(s.words[0]) {
		return ""
	}
	name := strings.ToUpper(s.words[0])
	if len(s.words) > 1 && keywordPattern.MatchString(s.words[1]) && !isOperation(name) {
		return ""
	}
	return name
}

// record returns the words from those left on the current line up to the next slash, and whether there is one.
func (s *scanner) record() (words []string, ok bool) {
	const mostKept = 16
	for {
		words = append(words, s.words[:min(len(s.words), mostKept-len(words))]...)
		if s.closed {
			s.words, s.closed = s.words[:0], false
			return words, true
		}
		if !s.next() {
			return words, false
		}
	}
}
