package cli_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pde/pde/cmd/pde/cli"
)

const python = "/usr/bin/python3"

func TestOtherReadersOpenExports(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow under the race detector")
	}
	for _, c := range []struct{ name, domain, a, grid string }{
		{"scalar", "x = [-1, 2]", `"3 + x"`, "7"},
		{"full", "x = [-1, 2]\ny = [5, 6]", `[["3 + x", "y/10"], ["y/10", "y"]]`, "7,4"},
		{"diagonal", "x = [-1, 2]\ny = [5, 6]\nz = [0, 2]", `["3 + x", "y", "1 + z"]`, "5,4,3"},
	} {
		dir := t.TempDir()
		in := func(name string) string { return filepath.Join(dir, c.name+name) }
		run := func(args ...string) []byte {
			var out, messages bytes.Buffer
			if code := cli.Run(t.Context(), args, nil, &out, &messages); code != 0 {
				t.Fatalf("%v: exit code %d: %s", args, code, &messages)
			}
			return out.Bytes()
		}
		problem := "[domain]\n" + c.domain + "\n[equation]\nf = 1\na = " + c.a + "\n[boundary]\nall = { dirichlet = \"x\" }\n"
		if err := os.WriteFile(in(".toml"), []byte(problem), 0o600); err != nil {
			t.Fatal(err)
		}
		run("solve", in(".toml"), "--method", "lattice", "--tol", "0.05", "--out", in(".out"))
		for _, ending := range []string{".csv", ".npz", ".vti"} {
			run("export", in(".out"), in(ending), "--grid", c.grid)
		}
		if err := os.WriteFile(in(".eval"), run("eval", in(".out"), "--points", in(".csv")), 0o600); err != nil {
			t.Fatal(err)
		}
		for reader, modules := range map[string]string{"numpy": "numpy", "vtk": "numpy, vtkmodules.vtkIOXML"} {
			t.Run(c.name+" by "+reader, func(t *testing.T) {
				t.Parallel()
				if exec.Command(python, "-c", "import "+modules).Run() != nil {
					t.Skipf("%s cannot import %s", python, modules)
				}
				if out, err := exec.Command(python, "testdata/read_export.py", reader, in(""), c.name, c.grid).CombinedOutput(); err != nil {
					t.Errorf("%v: %s", err, out)
				}
			})
		}
	}
}

func TestVTKHidesTheOutside(t *testing.T) {
	if testing.Short() || exec.Command(python, "-c", "import numpy, vtkmodules.vtkIOXML").Run() != nil {
		t.Skip("it needs numpy and VTK, and is slow under the race detector")
	}
	stem := filepath.Join(t.TempDir(), "ring")
	const problem = "[domain]\nx = [-1, 1]\ny = [-1, 1]\ninside = \"0.4 < hypot(x, y) < 0.9\"\n" +
		"[equation]\nf = 1\na = \"sqrt(hypot(x, y) - 0.3)\"\n[boundary]\nall = { dirichlet = 0 }\n"
	if err := os.WriteFile(stem+".toml", []byte(problem), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{"solve", stem + ".toml", "--tol", "0.01", "--out", stem}, {"export", stem, stem + ".vti", "--grid", "24,18"}} {
		var messages bytes.Buffer
		if code := cli.Run(t.Context(), args, nil, &messages, &messages); code != 0 {
			t.Fatalf("%v: exit code %d: %s", args, code, &messages)
		}
	}
	if out, err := exec.Command(python, "testdata/read_shape.py", stem+".vti").CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}
