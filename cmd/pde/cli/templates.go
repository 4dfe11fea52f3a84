package cli

import (
	_ "embed" // for the starter
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/pde/pde/examples"
)

const starterName = "problem"

//go:embed starter.toml
var starter string

// template is a problem file that init can write.
type template struct{ name, text string }

// templates returns the starter, and then the examples.
func templates() []template {
	list := []template{{starterName, starter}}
	top, _ := fs.Glob(examples.Files, "*.toml") // only a malformed pattern fails
	nested, _ := fs.Glob(examples.Files, "*/*.toml")
	for _, file := range slices.Concat(top, nested) {
		text, _ := examples.Files.ReadFile(file)
		list = append(list, template{strings.TrimSuffix(file, ".toml"), string(text)})
	}
	return list
}

var openingClause = regexp.MustCompile(`^# ((?:Example \d+\. )?.*?)(?:[.:]\s|\n)`)

// summary is the first clause of the file's opening comment.
func (t template) summary() string {
	if example, ok := strings.CutPrefix(t.name, "paper/"); ok {
		return example + " with the paper's settings"
	}
	if match := openingClause.FindStringSubmatch(strings.ReplaceAll(t.text, "\r", "")); match != nil {
		return match[1]
	}
	return ""
}

// data returns the files that the problem reads, by their names beside it, and the names of any that are not shipped.
func (t template) data() (shipped map[string]string, missing []string, err error) {
	var problem struct {
		Fields map[string]struct{ File string }
	}
	if err := toml.Unmarshal([]byte(t.text), &problem); err != nil {
		return nil, nil, fmt.Errorf("in the example %s: %w", t.name, err)
	}
	shipped = map[string]string{}
	for _, field := range problem.Fields {
		if field.File == "" {
			continue
		}
		if text, err := examples.Files.ReadFile(path.Join(path.Dir(t.name), field.File)); err == nil {
			shipped[field.File] = string(text)
		} else {
			missing = append(missing, field.File)
		}
	}
	slices.Sort(missing)
	return shipped, missing, nil
}
