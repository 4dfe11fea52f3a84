package textfile_test

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/textfile"
)

func TestEncodingsAndLineEnds(t *testing.T) {
	const clean = "x,π\n1,−2\n"
	for _, mark := range []string{"", "\uFEFF"} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			text := mark + strings.ReplaceAll(clean, "\n", end)
			files := [][]byte{[]byte(text), []byte(text + "\x1a")}
			for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
				in16, _ := binary.Append(nil, order, utf16.Encode([]rune(text)))
				in32, _ := binary.Append(nil, order, []rune("\uFEFF"+text))
				files = append(files, in16, in32)
			}
			for _, data := range files {
				if got, err := textfile.Decode(data); got != clean {
					t.Errorf("% x gives %q, %v", data, got, err)
				}
			}
		}
	}
}

func TestLegacyCodePageSpoilsOnlyItsPart(t *testing.T) {
	text, err := textfile.Decode([]byte("1,caf\xe9"))
	number, word, _ := strings.Cut(text, ",")
	if err != nil || number != "1" || textfile.Legible(number) != nil || textfile.Legible(word) == nil {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestRead(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"fits": "12345678", "long": "123456789", "zip": "PK\x03\x04\x14\x00\x00"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if text, err := textfile.Read(filepath.Join(dir, "fits"), 8); text != "12345678" {
		t.Errorf("got %q, %v", text, err)
	}
	for name, want := range map[string]string{"long": "limit of 8 bytes", "zip": "not plain text", "": "folder", "absent": "absent"} {
		path := filepath.Join(dir, name)
		_, err := textfile.Read(path, 8)
		if input, ok := errors.AsType[*core.InputError](err); !ok || input.Key != path || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
		if errors.Is(err, fs.ErrNotExist) != (name == "absent") {
			t.Errorf("%s: the cause of %v is wrong", name, err)
		}
	}
}
