package run

import (
	"context"

	"github.com/pde/pde/reference"
)

// ReferenceCache holds a reference for each fingerprint and scale. The zero value is ready.
type ReferenceCache struct {
	solutions map[referenceKey]*reference.Solution
}

type referenceKey struct {
	fingerprint string
	scale       float64
}

// referenceSolver finds the reference of one problem.
type referenceSolver func(context.Context) (*reference.Solution, error)

// solve runs the reference solver, unless the answer is kept. The cache may be nil.
func (c *ReferenceCache) solve(ctx context.Context, key referenceKey, solver referenceSolver) (*reference.Solution, error) {
	if c == nil || key.fingerprint == "" {
		return solver(ctx)
	}
	if c.solutions[key] == nil {
		truth, err := solver(ctx)
		if err != nil {
			return nil, err
		}
		if c.solutions == nil {
			c.solutions = map[referenceKey]*reference.Solution{}
		}
		c.solutions[key] = truth
	}
	return c.solutions[key], nil
}
