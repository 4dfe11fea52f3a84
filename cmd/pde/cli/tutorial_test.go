package cli_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestTheTutorialIsTrue follows the page: it saves the blocks that a comment names, runs those of sh, and looks for each line of
// the text after them in what they printed.
func TestTheTutorialIsTrue(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	clone, err := filepath.Abs("../../..")
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(clone, "docs", "tutorial.md"))
	if err != nil {
		t.Fatal(err)
	}
	dir, printed, checked := t.TempDir(), "", 0
	blocks := regexp.MustCompile("(?s)(?:<!-- (\\S+) -->\n)?```(\\w*)\n(.*?)\n```")
	for _, block := range blocks.FindAllStringSubmatch(strings.ReplaceAll(string(page), "\r\n", "\n"), -1) {
		switch name, language, text := block[1], block[2], block[3]; {
		case name == "set-up": // TestMain has put pde on the path
		case name != "":
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text+"\n"), 0o600); err != nil {
				t.Fatal(err)
			}
		case language == "sh":
			printed = runLines(t, dir, clone, text)
		case language == "text":
			for line := range strings.SplitSeq(text, "\n") {
				checked++
				if !regexp.MustCompile("(?m)^" + strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*") + "$").MatchString(printed) {
					t.Errorf("the tutorial shows\n%s\nbut its commands print\n%s", line, printed)
				}
			}
		default:
			t.Errorf("nothing checks this block:\n%s", text)
		}
	}
	if checked == 0 {
		t.Error("the tutorial shows no output")
	}
}

// runLines runs commands in which only "$PDE" needs a shell.
func runLines(t *testing.T, dir, clone, lines string) (printed string) {
	t.Helper()
	for line := range strings.SplitSeq(lines, "\n") {
		words := strings.Fields(line)
		for i, word := range words {
			words[i] = strings.ReplaceAll(strings.Trim(word, `"`), "$PDE", clone)
		}
		var stderr strings.Builder
		command := exec.CommandContext(t.Context(), words[0], words[1:]...)
		command.Dir, command.Stderr, command.Env = dir, &stderr, append(os.Environ(), "GOFLAGS=", "GOWORK=")
		out, err := command.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%s", line, err, &stderr)
		}
		printed += string(out)
	}
	return printed
}
