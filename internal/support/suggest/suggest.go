// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"strings"
)

// listed is the most names that a hint spells out.
const listed = 12

// Hint returns the end of a message about an unknown name: the nearest known one, or else the choices.
func Hint(name string, known []string) string {
	best, least := "", 0
	for _, candidate := range known {
		if d := distance(strings.ToLower(name), strings.ToLower(candidate)); best == "" || d < least {
			best, least = candidate, d
		}
	}
	switch {
	case best == "":
		return "there are none"
	case least <= (len(best)+1)/3:
		return fmt.Sprintf("did you mean %q?", best)
	case len(known) <= listed:
		return "choose from " + strings.Join(known, ", ")
	}
	return fmt.Sprintf("the nearest is %q", best)
}

// distance counts the insertions, deletions, replacements and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	const longest = 64
	a, b = a[:min(len(a), longest)], b[:min(len(b), longest)]
	var d [longest + 1][longest + 1]int
	for i := range len(a) + 1 {
		for j := range len(b) + 1 {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			if a[i-1] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-1][j-1])
			}
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
