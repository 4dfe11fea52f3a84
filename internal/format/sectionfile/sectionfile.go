// Package sectionfile keeps the sections of the flow through a medium, for pictures. docs/effective.md describes the file.
package sectionfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/effective/enclosure"
	"github.com/pde/pde/internal/format/atomicfile"
	"github.com/pde/pde/internal/format/npz"
)

const version = 1

// mostBytes hold three arrays of the largest size for each axis, and a few small ones.
const mostBytes = 8*3*core.MaxDim*enclosure.MostSectionCells*enclosure.MostSectionCells + 1<<20

// Sections are those of a medium that fills a box.
type Sections struct {
	Name  string
	Box   core.Box
	Flows []enclosure.Section
}

// arrays returns a section's arrays with their names in the file.
func arrays(s *enclosure.Section) ([]string, []*[]float64) {
	flow := core.AxisName(s.Flow)
	return []string{"a_" + flow, "u_" + flow, "flux_" + flow}, []*[]float64{&s.Conductivity, &s.Potential, &s.Flux}
}

// Write writes a NumPy archive.
func (s Sections) Write(w io.Writer) error {
	archive := npz.NewWriter(w)
	archive.Int("version", version)
	archive.Texts("name", []string{s.Name})
	archive.Floats("min", s.Box.Min, s.Box.Dim())
	archive.Floats("max", s.Box.Max, s.Box.Dim())
	for _, section := range s.Flows {
		names, values := arrays(&section)
		for i, name := range names {
			archive.Floats(name, *values[i], section.Shape[1], section.Shape[0])
		}
	}
	return archive.Close()
}

// Read reads what Write wrote. An error is a [core.InputError].
func Read(path string) (Sections, error) {
	s, err := read(path)
	if err != nil {
		return s, core.Invalid(path, "%w; run pde effective again", err)
	}
	return s, nil
}

func read(path string) (s Sections, err error) {
	file, err := os.Open(path)
	if err != nil {
		return s, atomicfile.Cause(err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return s, err
	}
	archive, err := npz.NewReader(file, info.Size(), mostBytes)
	if err != nil {
		return s, err
	}
	stated := archive.Int("version")
	if stated > version {
		return s, fmt.Errorf("its format has version %d, and this program reads up to %d", stated, version)
	}
	s.Name = archive.Text("name")
	s.Box.Min, _ = archive.Floats("min")
	s.Box.Max, _ = archive.Floats("max")
	if archive.Err() == nil && s.Box.Validate() != nil {
		return s, errors.New("its box is damaged")
	}
	for flow := range s.Box.Dim() {
		section := enclosure.Section{Flow: flow, Axes: enclosure.SectionAxes(s.Box.Dim(), flow)}
		names, values := arrays(&section)
		if !slices.Contains(archive.Names(), names[0]) {
			continue
		}
		for i, name := range names {
			var shape []int
			*values[i], shape = archive.Floats(name)
			if len(shape) != 2 || len(*values[i]) == 0 || i > 0 && section.Shape != [2]int{shape[1], shape[0]} {
				return s, errors.New("its array " + name + " is damaged")
			}
			section.Shape = [2]int{shape[1], shape[0]}
		}
		s.Flows = append(s.Flows, section)
	}
	return s, archive.Err()
}
