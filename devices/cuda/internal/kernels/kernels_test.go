package kernels

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestPTXIsWhatTheSourceGives(t *testing.T) {
	if _, err := exec.LookPath("clang-14"); err != nil {
		t.Skip("clang-14 is not installed")
	}
	// Go's test cache sees only the files that the test itself opens.
	if err := os.CopyFS(t.TempDir(), os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "kernels.ptx")
	if output, err := exec.Command("sh", "compile.sh", path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if fresh, err := os.ReadFile(path); err != nil || string(fresh) != PTX {
		t.Errorf("kernels.ptx is stale; run go generate ./devices/cuda/... (error %v)", err)
	}
}

func TestPTXStandsAlone(t *testing.T) {
	for text, why := range map[string]string{
		".extern":        "there is no libdevice to link",
		"ex2.approx.f64": "clang emits it, but no GPU has it",
		".local":         "an array has left the registers",
		"atom.":          "the order of a sum would vary",
		"\x00":           "the driver would stop reading there",
	} {
		if strings.Contains(PTX, text) {
			t.Errorf("the PTX holds %q: %s", text, why)
		}
	}
	if !strings.Contains(PTX, fmt.Sprintf(".target sm_%d", Capability)) {
		t.Errorf("the PTX is not for compute capability %d", Capability)
	}
}
