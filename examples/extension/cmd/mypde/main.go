// Command mypde is the whole pde command, with this module's components in it.
package main

import (
	"os"

	_ "example.com/extension"

	"github.com/pde/pde/cmd/pde/cli"
)

func main() { os.Exit(cli.Main()) }
