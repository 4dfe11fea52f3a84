package pde

import "github.com/pde/pde/core"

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
}
