package pde

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pde/pde/core"
	"github.com/pde/pde/plugins"
)

// PluginListing is an installed plugin, or the reason why it does not work.
type PluginListing = plugins.Listing

// PluginNames returns the names of the installed plugins. It runs none.
func PluginNames() []string { return plugins.Names() }

// Plugins runs the named plugins just long enough for each to describe itself.
func Plugins(ctx context.Context, names ...string) []PluginListing {
	return plugins.List(ctx, names...)
}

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

// watch has the plugins give up soon after ctx ends, until release is called.
func (p *Problem) watch(ctx context.Context) (release func()) {
	var releases []func()
	for _, source := range p.plugins {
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
func (p *Problem) blamePlugins(err error) error {
	input, ok := errors.AsType[*core.InputError](err)
	if !ok {
		return err
	}
	refused := func(key string) bool { return input.Key == key || strings.HasPrefix(input.Key, key+",") }
	for _, source := range p.plugins {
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

// pluginRecords returns what the report says of the plugins, by the name of the field.
func (p *Problem) pluginRecords() map[string]plugins.Record {
	if len(p.plugins) == 0 {
		return nil
	}
	records := map[string]plugins.Record{}
	for _, source := range p.plugins {
		records[source.field] = source.record
	}
	return records
}
