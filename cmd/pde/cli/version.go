package cli

import (
	"fmt"
	"runtime/debug"

	"github.com/pde/pde"
)

// version is the release, with the commit if the program was built in a clone.
func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return pde.Version
	}
	stamp := map[string]string{}
	for _, setting := range info.Settings {
		stamp[setting.Key] = setting.Value
	}
	if stamp["vcs.revision"] == "" {
		return pde.Version
	}
	changed := ""
	if stamp["vcs.modified"] == "true" {
		changed = ", with uncommitted changes"
	}
	return fmt.Sprintf("%s (commit %.12s of %.10s%s)", pde.Version, stamp["vcs.revision"], stamp["vcs.time"], changed)
}
