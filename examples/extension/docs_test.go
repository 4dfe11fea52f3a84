package extension

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestThePageQuotesTheCode demands that each block of Go or TOML in the guide is a piece of the file that the
// comment above it names.
func TestThePageQuotesTheCode(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	blocks := regexp.MustCompile("(?s)(?:<!-- (\\S+) -->\n)?```(?:go|toml)\n(.*?)```").FindAllStringSubmatch(read("../../docs/extending.md"), -1)
	if len(blocks) == 0 {
		t.Error("the page has no code")
	}
	for _, block := range blocks {
		if file, code := block[1], block[2]; file == "" || !strings.Contains(read(file), code) {
			t.Errorf("this block of docs/extending.md is not in the file %q:\n%s", file, code)
		}
	}
}
