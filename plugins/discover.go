package plugins

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pde/pde/core"
	"github.com/pde/pde/internal/support/suggest"
)

const (
	prefix       = "pde-plugin-"
	pathVariable = "PDE_PLUGIN_PATH"
	// listPatience is how long List waits for a description.
	listPatience = 5 * time.Second
)

// validName keeps a name from being a path or a command.
var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// folders lists the places to search, in order. A relative one would depend on the current folder, which may hold
// someone else's files.
func folders() []string {
	var list []string
	if self, err := os.Executable(); err == nil {
		list = append(list, filepath.Dir(self))
	}
	list = slices.Concat(list, filepath.SplitList(os.Getenv(pathVariable)), filepath.SplitList(os.Getenv("PATH")))
	return slices.DeleteFunc(list, func(dir string) bool { return !filepath.IsAbs(dir) })
}

// find returns the program of a plugin.
func find(name string) (string, error) {
	if !validName.MatchString(name) {
		return "", core.Invalid("", "%.80q is no plugin's name: write the NAME of an installed %sNAME, in letters, digits, - and _; it cannot be a path or a command", name, prefix)
	}
	unusable := ""
	for _, dir := range folders() {
		file := filepath.Join(dir, prefix+name)
		if path, err := exec.LookPath(file); err == nil {
			return path, nil
		}
		if _, err := os.Lstat(file); err == nil && unusable == "" {
			unusable = file
		}
	}
	if unusable != "" {
		return "", core.Invalid("", "the plugin %q cannot be run: %s is not an executable file", name, unusable)
	}
	hint := "none is installed"
	if names := Names(); len(names) > 0 {
		hint = suggest.Hint(name, names)
	}
	return "", core.Invalid("", "the plugin %q is missing: there is no %s%s beside this program, or in an absolute folder of %s or PATH; %s",
		name, prefix, name, pathVariable, hint)
}

// Names returns the sorted names of the installed plugins. It runs none.
func Names() []string {
	var names []string
	for _, dir := range folders() {
		files, _ := os.ReadDir(dir) // a PATH often has folders that do not exist
		for _, file := range files {
			name, ok := strings.CutPrefix(file.Name(), prefix)
			if runtime.GOOS == "windows" {
				name = strings.TrimSuffix(name, filepath.Ext(name))
			}
			if ok && !file.IsDir() && validName.MatchString(name) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Listing is an installed plugin. If Err is not nil, its description has only the name.
type Listing struct {
	Description
	Err error
}

// List runs the named plugins, side by side, just long enough for each to describe itself.
func List(ctx context.Context, names ...string) []Listing {
	list := make([]Listing, len(names))
	var all sync.WaitGroup
	for i, name := range names {
		all.Go(func() {
			p, err := start(ctx, name, listPatience)
			if err != nil {
				list[i] = Listing{Description{Name: name}, err}
				return
			}
			list[i] = Listing{p.Description, p.Close()}
		})
	}
	all.Wait()
	return list
}

// patience returns how long a plugin may stay silent.
func patience(fallback time.Duration) (time.Duration, error) {
	text := os.Getenv(timeoutVariable)
	if text == "" {
		return fallback, nil
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		return 0, core.Invalid("", "%s is %.40q; write a positive time, such as 90s or 5m", timeoutVariable, text)
	}
	return limit, nil
}
