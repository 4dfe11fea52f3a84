package endtoend_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// anchors returns the names by which links reach the headings of a page.
func anchors(page []byte) (names []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*?)\r?$`).FindAllSubmatch(page, -1) {
		words := regexp.MustCompile(`[^\pL\pN _-]`).ReplaceAllString(strings.ToLower(string(heading[1])), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	top, _ := filepath.Glob("../../*.md") // only a malformed pattern fails
	docs, _ := filepath.Glob("../../docs/*.md")
	readme, err := os.ReadFile("../../README.md")
	if err != nil || len(docs) == 0 {
		t.Fatalf("found %d pages: %v", len(docs), err)
	}
	for _, path := range docs {
		if !strings.Contains(string(readme), "(docs/"+filepath.Base(path)) {
			t.Errorf("the README does not lead to %s", path)
		}
	}
	code := regexp.MustCompile("(?s)```.*?```")
	for _, path := range slices.Concat(top, docs) {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range regexp.MustCompile(`\]\(([^):#\s]*)(?:#(\S+?))?\)`).FindAllStringSubmatch(code.ReplaceAllString(string(page), ""), -1) {
			target := page
			if file := filepath.Join(filepath.Dir(path), link[1]); link[1] != "" {
				if _, err := os.Stat(file); err != nil {
					t.Errorf("%s: %v", path, err)
				}
				target, _ = os.ReadFile(file) // a folder has no headings
			}
			if link[2] != "" && !slices.Contains(anchors(target), link[2]) {
				t.Errorf("%s: %s has no heading %s", path, link[1], link[2])
			}
		}
	}
}
