package problemfile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins"
)

// pluginSource is a running plugin that supplies a field of a problem.
type pluginSource struct {
	*plugins.Plugin
	field   string
	record  plugins.Record
	entries core.Coefficient
	names   []string // under which expressions know the entries
	// The keys of the file that are this field itself, and those whose expressions read it.
	supplies, feeds []string
}

func (s *pluginSource) isTensor() bool { return len(s.entries) > 1 }

// Watch has the plugins give up soon after ctx ends, until release is called.
func (o *Origin) Watch(ctx context.Context) (release func()) {
	var releases []func()
	for _, source := range o.plugins {
		releases = append(releases, source.Watch(ctx))
	}
	return func() {
		for _, release := range releases {
			release()
		}
	}
}

// blamePlugins names the plugins behind a value that the equation refused. Where the value is the plugin's own, the
// fault is too, and is no longer one of input.
func (o *Origin) blamePlugins(err error) error {
	input, ok := errors.AsType[*core.InputError](err)
	if !ok {
		return err
	}
	refused := func(key string) bool { return input.Key == key || strings.HasPrefix(input.Key, key+",") }
	for _, source := range o.plugins {
		switch {
		case !source.Sampled():
		case slices.ContainsFunc(source.supplies, refused):
			return source.Blame(errors.New(input.Error()))
		case slices.ContainsFunc(source.feeds, refused):
			err = fmt.Errorf("%w; it reads %s from the plugin %q%s", err, source.field, source.Name, source.LastWords())
		}
	}
	return err
}

// PluginRecords returns what the report says of the plugins, by the name of the field.
func (o *Origin) PluginRecords() map[string]plugins.Record {
	if len(o.plugins) == 0 {
		return nil
	}
	records := map[string]plugins.Record{}
	for _, source := range o.plugins {
		records[source.field] = source.record
	}
	return records
}
