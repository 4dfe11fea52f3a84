package pde

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/pde/pde/core"
	"github.com/pde/pde/reference"
)

// ReferenceCache lets solves of one problem share the work of [Options.Check]. It holds a reference for each
// Fingerprint and scale; a problem without a Fingerprint is not kept. The zero value is ready. It serves one solve at
// a time, and only while the problems that it has seen are open.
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

// Identify returns a digest of what decides the report of a [Solve]: the problem, its file's exact solution, the
// settings, the starting model, Check and the version. It solves nothing, and refuses unknown names and bad
// settings as Solve would.
func Identify(given *Problem, options Options) (string, error) {
	problem := given.internal()
	if err := checkProblem(problem); err != nil {
		return "", err
	}
	p, err := newPlan(problem, options)
	if err != nil {
		return "", problem.Locate(err)
	}
	identity, err := p.identity(&core.Run{Job: p.job})
	if err != nil {
		return "", problem.Locate(err)
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %x %v %v %q", identity, problem.ExactDigest(), p.job.MaxTime, options.Check, Version))
	return fmt.Sprintf("%x", digest[:8]), nil
}
