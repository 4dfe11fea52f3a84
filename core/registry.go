package core

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/pde/pde/internal/support/suggest"
)

// Component is a part that can be chosen by name. Its settings are its struct fields with a `setting` tag:
// see [SettingsOf].
type Component interface {
	// Name is what problem files and flags call the component.
	Name() string
}

// The registries. A package adds its components in an init function.
var (
	Bases        = &Registry[Basis]{kind: "basis"}
	Formulations = &Registry[Formulation]{kind: "formulation"}
	Optimizers   = &Registry[Optimizer]{kind: "optimizer"}
	Sparsifiers  = &Registry[Sparsifier]{kind: "sparsifier"}
	Devices      = &Registry[Device]{kind: "device"}
)

// Registry holds the components of one kind.
type Registry[T Component] struct {
	kind    string
	mutex   sync.RWMutex
	entries map[string]registration[T]
}

type registration[T Component] struct {
	summary string
	create  func() T
}

// Description is what `pde list` shows of a component.
type Description struct {
	Kind, Name, Summary string
	Settings            []Setting // with their defaults
	Geometry            Geometry  // what it takes beyond a plain box
}

// Register adds a component with a one-line summary. create returns a new one with its default settings, as a
// pointer if it has any. Register panics if the name is taken.
func (r *Registry[T]) Register(summary string, create func() T) {
	name := create().Name()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if _, taken := r.entries[name]; taken {
		panic(fmt.Sprintf("core: %s %q is registered twice", r.kind, name))
	}
	if r.entries == nil {
		r.entries = map[string]registration[T]{}
	}
	r.entries[name] = registration[T]{summary, create}
}

// New returns a new component, or an [InputError] that suggests the nearest name.
func (r *Registry[T]) New(name string) (T, error) {
	r.mutex.RLock()
	defer r.mutex.RUnlock()
	entry, ok := r.entries[name]
	if !ok {
		var none T
		return none, Invalid("", "this program has no %s %q; %s", r.kind, name, suggest.Hint(name, slices.Sorted(maps.Keys(r.entries))))
	}
	return entry.create(), nil
}

// Describe lists the components by name.
func (r *Registry[T]) Describe() []Description {
	r.mutex.RLock()
	defer r.mutex.RUnlock()
	var list []Description
	for _, name := range slices.Sorted(maps.Keys(r.entries)) {
		entry := r.entries[name]
		list = append(list, Description{r.kind, name, entry.summary, SettingsOf(entry.create()), understood(entry.create())})
	}
	return list
}
