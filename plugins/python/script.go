// Package python carries the plugin that is written in Python, so that `go install` can install it.
package python

import _ "embed" // for the script

// Channels is the source of pde-plugin-channels.
//
//go:embed pde-plugin-channels
var Channels string
