package pde

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/fields"
)

// Problem is a problem with what its file says beside the equation.
type Problem struct {
	core.Problem
	Name       string             // the file's name without its extension
	Path       string             // the file, for messages; empty for a problem built in Go
	Parameters map[string]float64 // as used, after overrides
	Exact      core.Field         // the known solution, or nil; solvers never see it
	// Settings is the [solver] table. Numbers and booleans are written out; a text given for a numeric setting is
	// an expression of the parameters.
	Settings map[string]string
	// Fingerprint changes whenever the domain, equation, boundary, fields or parameters do. A checkpoint is
	// resumed only if it matches.
	Fingerprint string

	named  map[string]core.Field // the [fields] table
	places map[string]string     // for each dotted key, the file and line or the override that gave it

	exactDigest []byte // the Fingerprint carried on over the [exact] table

	plugins []*pluginSource
	written []writtenField // the entries of a, where they are expressions
}

// writtenField is a field with the expression that gave it.
type writtenField struct {
	core.Field
	text string
}

// Close frees what the problem's named fields hold, and ends its plugins. It may be called more than once.
func (p *Problem) Close() error {
	var errs []error
	for _, field := range p.named {
		if closer, ok := field.(io.Closer); ok {
			errs = append(errs, closer.Close())
		}
	}
	for _, source := range p.plugins {
		errs = append(errs, source.Close())
	}
	p.named, p.plugins = nil, nil
	return errors.Join(errs...)
}

// number evaluates a constant expression of the parameters.
func (p *Problem) number(text string) (float64, error) {
	return fields.Scope{Parameters: p.Parameters}.Number(text)
}

// locate puts the file, and the line of its key if there is one, before a [core.InputError]. It returns other
// errors, a plugin's faults among them, as they are.
func (p *Problem) locate(err error) error {
	err = p.blamePlugins(err)
	input, ok := errors.AsType[*core.InputError](err)
	if !ok || p.Path == "" {
		return err
	}
	key, _, _ := strings.Cut(input.Key, ",") // as in "equation.a, entry 2"
	for {
		if place, ok := p.places[key]; ok {
			return fmt.Errorf("%s: %w", place, err)
		}
		dot := strings.LastIndexByte(key, '.')
		if dot < 0 || !strings.Contains(key[:dot], ".") { // a table's header is not the place of a key that it lacks
			return fmt.Errorf("%s: %w", p.Path, err)
		}
		key = key[:dot]
	}
}
