package run

import (
	"context"

	"github.com/pde/pde/core"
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

// solve runs the reference solver, unless the answer is kept. The cache may be nil.
func (c *ReferenceCache) solve(ctx context.Context, fingerprint string, p *core.Problem, options reference.Options) (*reference.Solution, error) {
	if c == nil || fingerprint == "" {
		return reference.Solve(ctx, p, options)
	}
	key := referenceKey{fingerprint, options.Scale}
	if c.solutions[key] == nil {
		truth, err := reference.Solve(ctx, p, options)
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
