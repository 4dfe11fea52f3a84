package endtoend_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	module     = "github.com/pde/pde"
	moduleRoot = "../.."
)

// The rooms of internal that stand above the components. The other rooms stand below them.
const (
	problemFileRoom = "internal/problemfile"
	runRoom         = "internal/run"
)

// componentFolders meet only through core.
var componentFolders = []string{"basis", "devices", "fields", "formulations", "optimizers", "plugins", "reference", "sparsifiers"}

// mayImport is the import rule, for the folders that [folderOf] returns.
func mayImport(from, to string) bool {
	switch {
	case to == from, to == "core", to == "internal":
		return true
	case to == problemFileRoom && from == runRoom:
		return true
	case to == problemFileRoom, to == runRoom: // they hold the known solution, which no solver may reach
		return from == "." || from == "cmd" || from == "examples"
	case from == ".", from == problemFileRoom, from == runRoom:
		return slices.Contains(componentFolders, to)
	case from == "cmd":
		return to == "." || to == "examples" // for pde init
	}
	return from == "examples" // they are users of the module
}

// linksDriver is the one exception: the root cannot import the driver, without which a program would not start.
func linksDriver(file, imported string) bool {
	return filepath.ToSlash(file) == "cmd/pde-cuda/main.go" && imported == "/devices/cuda/libcuda"
}

// folderOf returns the top-level folder of a package, "." for the root, or its room if that is above the components.
func folderOf(dir string) string {
	dir = filepath.ToSlash(filepath.Clean(dir))
	for _, room := range []string{problemFileRoom, runRoom} {
		if strings.HasPrefix(dir+"/", room+"/") {
			return room
		}
	}
	top, _, _ := strings.Cut(dir, "/")
	return top
}

// TestImportRule reads the sources, so that files of every platform and build tag count. Tests may import anything.
func TestImportRule(t *testing.T) {
	known, checked := append([]string{".", "cmd", "core", "examples", "internal", problemFileRoom, runRoom}, componentFolders...), 0
	err := fs.WalkDir(os.DirFS(moduleRoot), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || path[0] == '.' {
			return err
		}
		from := folderOf(filepath.Dir(path))
		if !slices.Contains(known, from) {
			t.Errorf("%s is in a folder that the design does not have", path)
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(moduleRoot, path), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours && !linksDriver(path, rest) {
				checked++
				if !mayImport(from, folderOf("."+rest)) {
					t.Errorf("%s must not import %s", path, spec.Path.Value)
				}
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Errorf("checked %d imports; error %v", checked, err)
	}
}

func TestNoSolverCanReachAKnownSolution(t *testing.T) {
	for _, from := range append([]string{"core", "internal/space", "internal/runner"}, componentFolders...) {
		for _, to := range []string{".", "internal/problemfile", "internal/run", "internal/run/sweep"} {
			if mayImport(folderOf(from), folderOf(to)) {
				t.Errorf("the rule lets %s import %s", from, to)
			}
		}
		if from != "reference" && mayImport(folderOf(from), "reference") {
			t.Errorf("the rule lets %s import reference", from)
		}
	}
}

func TestPropertyTestsAreSeeded(t *testing.T) {
	err := filepath.WalkDir(moduleRoot, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		if strings.Contains(string(text), "rapid.Check(") && !strings.Contains(string(text), "/internal/support/seeded") {
			t.Errorf("%s does not import the package seeded", path)
		}
		return err
	})
	mustSucceed(t, err)
}

func TestTheTopLevelIsSmall(t *testing.T) {
	const mostSources = 6
	files, err := fs.Glob(os.DirFS(moduleRoot), "*.go")
	mustSucceed(t, err)
	var sources []string
	for _, file := range files {
		if !strings.HasSuffix(file, "_test.go") {
			sources = append(sources, file)
		} else if file != "example_test.go" {
			t.Errorf("%s belongs beside the code that it tests, or in internal/endtoend", file)
		}
	}
	if len(sources) == 0 || len(sources) > mostSources {
		t.Errorf("the top level has the source files %v; want 1 to %d", sources, mostSources)
	}
}

// A condition may declare, and may set the error that it tests. Any other assignment gets a line of its own.
func TestNoConditionHidesAnAssignment(t *testing.T) {
	files := token.NewFileSet()
	err := filepath.WalkDir(moduleRoot, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.ParseComments)
		if err != nil || ast.IsGenerated(file) {
			return err
		}
		for node := range ast.Preorder(file) {
			if condition, ok := node.(*ast.IfStmt); ok && hidesAssignment(condition.Init) {
				t.Errorf("%v assigns in a condition", files.Position(node.Pos()))
			}
		}
		return nil
	})
	mustSucceed(t, err)
}

func hidesAssignment(init ast.Stmt) bool {
	switch s := init.(type) {
	case *ast.IncDecStmt:
		return true
	case *ast.AssignStmt:
		return s.Tok != token.DEFINE && !strings.Contains(strings.ToLower(types.ExprString(s.Lhs[len(s.Lhs)-1])), "err")
	}
	return false
}
