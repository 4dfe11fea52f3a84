package endtoend_test

import (
	"go/parser"
	"go/token"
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

// componentFolders meet only through core.
var componentFolders = []string{"basis", "devices", "fields", "formulations", "optimizers", "plugins", "reference", "sparsifiers"}

// mayImport is the import rule, for top-level folders; "." is the root package.
func mayImport(from, to string) bool {
	switch {
	case to == from, to == "core", to == "internal":
		return true
	case from == ".":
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

func topFolder(path string) string {
	top, _, _ := strings.Cut(filepath.ToSlash(filepath.Clean(path)), "/")
	return top
}

// TestImportRule reads the sources, so that files of every platform and build tag count. Tests may import anything.
func TestImportRule(t *testing.T) {
	known, checked := append([]string{".", "cmd", "core", "examples", "internal"}, componentFolders...), 0
	err := fs.WalkDir(os.DirFS(moduleRoot), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") || path[0] == '.' {
			return err
		}
		from := topFolder(filepath.Dir(path))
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
				if !mayImport(from, topFolder("."+rest)) {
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
