package plugins

import (
	"strings"
	"sync"
	"unicode"
)

// How much of a plugin's standard error is shown.
const (
	tailBytes = 8192
	tailLines = 12
)

// tail keeps the end of what is written to it.
type tail struct {
	mutex sync.Mutex
	kept  []byte
}

func (t *tail) Write(data []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.kept = append(t.kept, data...)
	t.kept = t.kept[max(0, len(t.kept)-tailBytes):]
	return len(data), nil
}

// quote returns the last lines as the end of a message, or "" if there are none. Of a Go panic it keeps the cause,
// which comes before a long trace.
func (t *tail) quote() string {
	t.mutex.Lock()
	text := "\n" + strings.TrimSpace(string(t.kept))
	t.mutex.Unlock()
	if text == "\n" {
		return ""
	}
	lines := strings.Split(text[1:], "\n")
	if at := strings.LastIndex(text, "\npanic: "); at >= 0 {
		lines = lines[:min(len(lines), strings.Count(text[:at], "\n")+tailLines/2)]
	}
	quoted := "\nits standard error ends:"
	for _, line := range lines[max(0, len(lines)-tailLines):] {
		quoted += "\n  | " + printable(line)
	}
	return quoted
}

// printable makes a plugin's text one line that cannot command a terminal.
func printable(text string) string {
	return strings.TrimRight(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text), " ")
}
