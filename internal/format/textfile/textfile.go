// Package textfile reads text as people, Windows and spreadsheets save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/format/atomicfile"
)

// Read returns the text of a file of at most limit bytes, decoded by [Decode]. Its errors are [core.InputError]s
// whose key is the path.
func Read(path string, limit int64) (string, error) {
	data, err := ReadBytes(path, limit)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", &core.InputError{Key: path, Err: err}
	}
	return text, nil
}

// ReadBytes is [Read] without the decoding, for a file that may be binary.
func ReadBytes(path string, limit int64) ([]byte, error) {
	data, err := readBytes(path, limit)
	if err != nil {
		return nil, &core.InputError{Key: path, Err: atomicfile.Cause(err)}
	}
	return data, nil
}

func readBytes(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	tooLarge := fmt.Errorf("is larger than the limit of %d bytes", limit)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("is a folder, not a file")
	case info.Size() > limit:
		return nil, tooLarge
	}
	// A pipe has no size, so the limit is also held while reading.
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := data.ReadFrom(io.LimitReader(f, max(limit, limit+1))); err != nil {
		return nil, err
	}
	if int64(data.Len()) > limit {
		return nil, tooLarge
	}
	return data.Bytes(), nil
}

// Decode turns UTF-8, UTF-16 or marked UTF-32 into UTF-8 with "\n" line ends and no byte-order mark. It refuses
// binary data with a [core.InputError].
//
// A legacy code page cannot be told from the bytes, so what is not Unicode becomes U+FFFD. That does no harm in a
// comment or an ignored column; where a reader fails to understand a part, it asks [Legible] for the cause.
func Decode(data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", &core.InputError{Err: err}
		}
	}
	const dosEndOfFile = "\x1a"
	text := strings.TrimSuffix(strings.TrimLeft(string(data), "\uFEFF"), dosEndOfFile)
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	for i := range len(text) {
		if c := text[i]; c < ' ' && c != '\t' && c != '\n' && c != '\f' {
			return "", core.Invalid("", "is not plain text (line %d holds the byte 0x%02X): save it as text in UTF-8",
				1+strings.Count(text[:i], "\n"), c)
		}
	}
	if !utf8.ValidString(text) {
		text = strings.ToValidUTF8(text, string(utf8.RuneError))
	}
	return text, nil
}

// Legible returns an error if a part of a decoded text held bytes of a legacy code page.
func Legible(part string) error {
	if strings.ContainsRune(part, utf8.RuneError) {
		return errors.New("a character here is in a legacy code page: save the file as UTF-8")
	}
	return nil
}

// wideEncoding recognises UTF-32 and UTF-16, and returns nil for anything else.
func wideEncoding(data []byte) encoding.Encoding {
	marked := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"), mostlyASCII(data, 0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"), mostlyASCII(data, 1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mostlyASCII reports whether most 16-bit units at the start of data hold one character in their byte low and zero
// in the other.
func mostlyASCII(data []byte, low int) bool {
	units, ascii := min(len(data), 1024)/2, 0
	for i := range units {
		if data[2*i+low] != 0 && data[2*i+1-low] == 0 {
			ascii++
		}
	}
	return len(data)%2 == 0 && 2*ascii > units
}
