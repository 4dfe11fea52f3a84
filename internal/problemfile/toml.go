package problemfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/textfile"
)

// Limits of a problem file. The TOML library has none, and recurses.
const (
	maxKeys  = 5000
	maxDepth = 16 // of brackets, and of the parts of a key
)

// document is a decoded problem file.
type document struct {
	path   string
	root   tomlTable
	places map[string]string // see Origin
}

func (d *document) top() entry { return entry{value: d.root} }

func parseDocument(path, text string) (*document, error) {
	d := &document{path: path, root: tomlTable{}, places: map[string]string{}}
	text, err := plainTOML(text)
	if err == nil {
		err = d.findPlaces(text)
	}
	if err == nil {
		err = toml.Unmarshal([]byte(text), &d.root)
	}
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		return nil, explainTOML(path, text, syntax)
	}
	if err != nil {
		return nil, &core.InputError{Key: path, Err: err}
	}
	return d, nil
}

// tomlPiece matches strings and comments, which stay as they are, and what plainTOML looks for between them.
var tomlPiece = regexp.MustCompile(`"""(?s:\\.|[^\\])*?"{3,5}|'''(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*` +
	`|[“„][^"“”\n]*[”“]|‘[^'’\n]*’|\b\d+(?:\.\d+)?[dD][-+−]?\d+\b|[][{}−–\p{Zs}\p{Cf}]`)

var plainCharacters = strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "‘", "'", "’", "'", "−", "-", "–", "-")

// plainTOML mends what pasting does outside strings: curly quotes, minus signs, wide spaces and Fortran's 1.5D-3.
// It refuses brackets that are nested too deeply.
func plainTOML(text string) (string, error) {
	depth, deepest := 0, 0
	text = tomlPiece.ReplaceAllStringFunc(text, func(piece string) string {
		switch c := piece[0]; {
		case c == '"' || c == '\'' || c == '#':
		case c == '[' || c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ']' || c == '}':
			depth--
		case c >= '0' && c <= '9':
			return plainCharacters.Replace(strings.ReplaceAll(strings.ToLower(piece), "d", "e"))
		default:
			plain := plainCharacters.Replace(piece)
			if plain != piece {
				return plain
			}
			return " "
		}
		return piece
	})
	if deepest > maxDepth {
		return "", fmt.Errorf("brackets are nested more than %d deep", maxDepth)
	}
	return text, nil
}

// findPlaces notes the line of every key. It leaves errors of syntax to the decoder.
func (d *document) findPlaces(text string) error {
	var parser unstable.Parser
	line, counted, keys := 1, 0, 0
	var visit func(n *unstable.Node, parts []string) ([]string, error)
	visit = func(n *unstable.Node, parts []string) ([]string, error) {
		for it := n.Key(); it.Next(); {
			at := max(counted, int(it.Node().Raw.Offset))
			line, counted = line+strings.Count(text[counted:at], "\n"), at
			parts, keys = append(parts, string(it.Node().Data)), keys+1
			if len(parts) > maxDepth || keys > maxKeys {
				return nil, fmt.Errorf("line %d passes the limit of %d keys, or of %d parts in one", line, maxKeys, maxDepth)
			}
			key := strings.Join(parts, ".")
			if d.places[key] == "" {
				d.places[key] = fmt.Sprintf("%s:%d", d.path, line)
			}
		}
		if n.Kind == unstable.KeyValue && n.Value().Kind == unstable.InlineTable {
			for it := n.Value().Children(); it.Next(); {
				if _, err := visit(it.Node(), parts); err != nil {
					return nil, err
				}
			}
		}
		return parts, nil
	}
	var header []string
	for parser.Reset([]byte(text)); parser.NextExpression(); {
		var err error
		n := parser.Expression()
		if n.Kind == unstable.KeyValue {
			_, err = visit(n, header)
		} else {
			header, err = visit(n, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// tomlAdvice says what to write, by the look of a line that does not parse. The first match counts.
var tomlAdvice = []struct {
	line   *regexp.Regexp
	advice string
}{
	{regexp.MustCompile("^\\s*```"), "remove the lines of a Markdown code fence"},
	{regexp.MustCompile(`^\s*(//|;|%)`), "a comment starts with #"},
	{regexp.MustCompile(`^\s*[-+*/(]`), `an expression of several lines goes between """ and """`},
	{regexp.MustCompile(`^[^="']*\w\s*:`), "write key = value"},
	{regexp.MustCompile(`^[^="'#]*[^\x00-\x7f][^="'#]*=`), `a name with letters beyond a to z goes in quotes, as in "ε" = 0.1`},
	{regexp.MustCompile(`=\s*-?\d+,\d+\s*(#|$)`), "write decimals with a point, as in 1.5"},
	{regexp.MustCompile(`=[^"']*([^\w"']\.\d|\d\.([^\d]|$))`), "a number needs a digit on each side of its point, as in 0.5, and an expression goes in quotes"},
	{regexp.MustCompile(`=\s*"[^"]*$`), `close the quote; an expression of several lines goes between """ and """`},
	{regexp.MustCompile(`^[^"']*=[^"']*$`), `words and expressions go in quotes, as in a = "1 + x", and an interval is [0, 1]`},
}

func explainTOML(path, text string, syntax *toml.DecodeError) error {
	const margin = 60
	row, offset := syntax.Position()
	lines := strings.Split(text, "\n")
	line := lines[min(max(row, 1), len(lines))-1]
	offset = min(max(offset-1, 0), len(line))
	left, right := []rune(line[:offset]), []rune(line[offset:])
	cause := strings.TrimPrefix(syntax.Error(), "toml: ")
	for _, a := range tomlAdvice {
		if a.line.MatchString(line) && !strings.Contains(cause, "already") {
			cause += "; " + a.advice
			break
		}
	}
	code, _, _ := strings.Cut(line, "#")
	if err := textfile.Legible(code); err != nil {
		cause = err.Error()
	}
	place := fmt.Sprintf("%s:%d", path, row)
	column := len(left) + 1
	left, right = left[max(0, len(left)-margin):], right[:min(len(right), margin)]
	shown := strings.ReplaceAll(string(left)+string(right), "\t", " ")
	return core.Invalid(place, "column %d: not valid TOML: %s\n    %s\n    %s^", column, cause, shown, strings.Repeat(" ", len(left)))
}
