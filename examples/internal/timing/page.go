package timing

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sys/cpu"

	"github.com/pde/pde/internal/format/atomicfile"
)

// Table is a Markdown table.
type Table struct{ strings.Builder }

// NewTable starts a table with its headings.
func NewTable(headings ...string) *Table {
	t := new(Table)
	t.Row(headings...)
	t.WriteString(strings.Repeat("| --- ", len(headings)) + "|\n")
	return t
}

// Row adds a row.
func (t *Table) Row(cells ...string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// Error writes an error to two digits, and 0, which stands for none, as nothing.
func Error(e float64) string {
	if e == 0 {
		return ""
	}
	return strings.NewReplacer("e-0", "e-", "e+00", "", "e+0", "e").Replace(fmt.Sprintf("%.1e", e))
}

// TwoDigits writes a time or a ratio to two digits, and a large one in full.
func TwoDigits(s float64) string {
	if s >= 9.95 {
		return fmt.Sprintf("%.0f", s)
	}
	return fmt.Sprintf("%.2g", s)
}

// Machine describes this computer.
func Machine() string {
	name := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // elsewhere the architecture must do
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			name = strings.TrimSpace(value)
		}
	}
	if cpu.X86.HasAVX512F {
		name += " with AVX-512"
	}
	return fmt.Sprintf("%d cores of an %s, %s, %s", runtime.NumCPU(), name, runtime.GOOS, runtime.Version())
}

// WritePage writes a page in which each {{key}} of the layout is replaced by its part.
func WritePage(path, layout string, parts map[string]string) error {
	for key, part := range parts {
		layout = strings.ReplaceAll(layout, "{{"+key+"}}", strings.TrimSpace(part))
	}
	return atomicfile.Write(filepath.Dir(path), atomicfile.File{Name: filepath.Base(path), Write: func(w io.Writer) error {
		_, err := io.WriteString(w, layout)
		return err
	}})
}
