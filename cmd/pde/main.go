// Command pde solves multiscale elliptic problems with sparse RBF networks.
package main

import (
	"os"

	"github.com/pde/pde/cmd/pde/cli"
)

func main() { os.Exit(cli.Main()) }
