package coretest

import (
	"context"
	"errors"
	"math"

	"github.com/pde/pde/core"
)

// These components fill the job to which a formulation is bound. The job is never driven.
type (
	bell         struct{}
	noOptimizer  struct{}
	noSparsifier struct{}
	host         struct{}
)

func (bell) Name() string         { return "bell" }
func (noOptimizer) Name() string  { return "none" }
func (noSparsifier) Name() string { return "none" }
func (host) Name() string         { return "host" }

func (bell) Profile(s, phi, d1, d2 []float64) {
	for i, s := range s {
		e := math.Exp(-s)
		phi[i], d1[i], d2[i] = e, -e, e
	}
}

func (noOptimizer) Start(context.Context, *core.Run) (core.Search, error) {
	return nil, errors.ErrUnsupported
}

func (noSparsifier) Start(context.Context, *core.Run, core.Search) (core.Pruner, error) {
	return nil, errors.ErrUnsupported
}

func (host) Open(int) (core.Engine, error) { return host{}, nil }
func (host) Close() error                  { return nil }

func (host) Load(core.Basis, []core.Network, core.Loss) (core.Trainer, error) {
	return nil, errors.ErrUnsupported
}

func (host) NewOperator(terms []core.TensorTerm) (core.Operator, error) {
	return core.HostOperator(terms), nil
}
