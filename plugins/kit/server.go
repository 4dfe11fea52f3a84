package kit

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins/internal/wire"
)

// server answers the protocol for a model.
type server struct {
	wire.UnimplementedFieldServer
	info       Info
	model      Model
	parameters []parameter
	described  func()

	mutex   sync.RWMutex
	entries core.Coefficient
}

func newServer(info Info, model Model) (*server, error) {
	parameters, err := parametersOf(model)
	return &server{info: info, model: model, parameters: parameters}, err
}

func (s *server) Describe(context.Context, *wire.DescribeRequest) (*wire.Description, error) {
	s.described()
	d := &wire.Description{Name: s.info.Name, Version: s.info.Version, Help: s.info.Help}
	for _, dim := range s.info.Dimensions {
		d.Dimensions = append(d.Dimensions, uint32(dim))
	}
	for _, p := range s.parameters {
		d.Parameters = append(d.Parameters, p.Parameter)
	}
	return d, nil
}

func (s *server) Configure(_ context.Context, request *wire.ConfigureRequest) (*wire.Configuration, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, value := range request.Values {
		if i := slices.IndexFunc(s.parameters, func(p parameter) bool { return p.Name == value.Name }); i >= 0 {
			s.parameters[i].set(value)
		}
	}
	entries, err := s.model.Build(core.Box{Min: request.Min, Max: request.Max})
	if input, ok := errors.AsType[*core.InputError](err); ok {
		return &wire.Configuration{Refusal: input.Err.Error(), RefusedParameter: input.Key}, nil
	} else if err != nil {
		return nil, err
	}
	s.entries = entries
	reply := &wire.Configuration{Entries: uint32(len(entries))}
	for _, entry := range entries {
		if scaled, ok := entry.(core.ScaledField); ok {
			if scale := scaled.FinestScale(); scale > 0 && (reply.FinestScale == 0 || scale < reply.FinestScale) {
				reply.FinestScale = scale
			}
		}
	}
	return reply, nil
}

func (s *server) Evaluate(_ context.Context, batch *wire.Batch) (*wire.Samples, error) {
	s.mutex.RLock()
	defer s.mutex.RUnlock()
	axes := make([][]float64, len(batch.Axes))
	for k, packed := range batch.Axes {
		axes[k] = make([]float64, len(packed)/8)
		wire.Unpack(axes[k], packed)
	}
	var reply wire.Samples
	for _, entry := range s.entries {
		values, err := sample(entry, axes, batch.Grid)
		if err != nil {
			return nil, err
		}
		reply.Values = wire.Pack(slices.Grow(reply.Values, 8*len(values)), values)
	}
	return &reply, nil
}

func sample(f core.Field, axes [][]float64, grid bool) ([]float64, error) {
	if grid {
		return core.SampleGrid(f, axes)
	}
	return core.Sample(f, axes)
}
