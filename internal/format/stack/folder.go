package stack

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pde/pde/internal/format/atomicfile"
)

// besideSlices holds the endings of the notes that scanners and file browsers leave in a folder.
var besideSlices = []string{"thumbs.db", ".ini", ".txt", ".log", ".md", ".csv", ".json", ".xml", ".toml", ".info", ".pdf", ".py"}

func (s *Stack) openFolder() error {
	names, err := sliceNames(s.Path)
	if err != nil {
		return err
	}
	planes := make([]picture, len(names))
	for z, name := range names {
		f, slice := file{path: filepath.Join(s.Path, name)}, Stack{}
		if err := f.use(func(r io.ReaderAt, size int64) error { return slice.openSlice(f, r, size) }); err != nil {
			return fmt.Errorf("%q: %w", name, err)
		}
		one, ok := slice.source.(*pictures)
		if !ok || len(slice.Shape) != 2 {
			return fmt.Errorf("%q is a stack, not a slice: name that file instead of the folder, or move it away", name)
		}
		planes[z] = one.planes[0]
		planes[z].name = strconv.Quote(name)
		if len(names) == 1 {
			s.Voxel, s.Unit = slice.Voxel, slice.Unit
		}
	}
	if s.Warning, err = checkNumbering(names); err != nil {
		return err
	}
	return s.setPictures(planes)
}

func (s *Stack) openSlice(f file, r io.ReaderAt, size int64) error {
	start := startOf(r)
	s.Format = formatOf(start)
	switch {
	case s.Format.IsImage():
		return s.openPictures(f, r, size, 2)
	case size == 0 || otherFormat(start) != "":
		return unsupported(start)
	}
	return errors.New("is not a PNG or a TIFF: if it is no slice, move it out of the folder")
}

// sliceNames lists in natural order the files of a folder that may be slices.
func sliceNames(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, atomicfile.Cause(err)
	}
	var names []string
	for _, entry := range entries {
		name, path := entry.Name(), filepath.Join(folder, entry.Name())
		isNote := slices.ContainsFunc(besideSlices, func(ending string) bool { return strings.HasSuffix(strings.ToLower(name), ending) })
		if name[0] != '.' && !isFolder(path) && (!isNote || Recognise(path)) {
			names = append(names, name)
		}
	}
	if names == nil {
		return nil, errors.New("is a folder with no PNG or TIFF slices in it")
	}
	slices.SortFunc(names, func(a, b string) int { return slices.CompareFunc(partsOf(a), partsOf(b), compareParts) })
	return names, nil
}

var digitsOrOthers = regexp.MustCompile(`\d+|\D+`)

// partsOf splits a name, without its extension and its capitals, into numbers and the text between them.
func partsOf(name string) []string {
	name = strings.ToLower(name)
	if extension := filepath.Ext(name); strings.Trim(extension, ".0123456789") != "" {
		name = strings.TrimSuffix(name, extension)
	}
	return digitsOrOthers.FindAllString(name, -1)
}

func isNumber(part string) bool { return part[0] >= '0' && part[0] <= '9' }

func compareParts(a, b string) int {
	if !isNumber(a) || !isNumber(b) {
		return strings.Compare(a, b)
	}
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

// checkNumbering refuses sorted names whose order is in doubt, and warns of numbers that do not rise evenly.
func checkNumbering(names []string) (warning string, err error) {
	if !slices.ContainsFunc(names, func(name string) bool { return slices.ContainsFunc(partsOf(name), isNumber) }) {
		return "", nil // they are in the order of the alphabet
	}
	var counter int // the part of a name that counts the slices
	var steps []uint64
	pair := func(i int) string { return fmt.Sprintf("%q and %q", names[i], names[i+1]) }
	for i := range len(names) - 1 {
		before, after := partsOf(names[i]), partsOf(names[i+1])
		k := 0
		for k < min(len(before), len(after)) && compareParts(before[k], after[k]) == 0 {
			k++
		}
		alike := slices.EqualFunc(before, after, func(a, b string) bool { return a == b || isNumber(a) && isNumber(b) })
		switch {
		case alike && k == len(before):
			return "", fmt.Errorf("has two slices with one number, %s: move one away", pair(i))
		case !alike, i > 0 && k != counter, k > 1 && before[k-1] == "." && len(before[k]) != len(after[k]): // as 0.5 and 0.25
			return "", fmt.Errorf("has pictures that are not of one series, %s: the names of slices must differ only in one whole number", pair(i))
		}
		m, _ := strconv.ParseUint(before[k], 10, 64) // one that is too long counts as the greatest
		n, _ := strconv.ParseUint(after[k], 10, 64)
		counter, steps = k, append(steps, n-m)
	}
	if len(slices.Compact(slices.Clone(steps))) > 1 {
		gap := slices.Index(steps, slices.Max(steps))
		return "slices may be missing: their numbers do not rise evenly, and jump most between " + pair(gap), nil
	}
	return "", nil
}
