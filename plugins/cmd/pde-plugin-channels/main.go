// Command pde-plugin-channels hands the Python plugin of that name to an interpreter. The script is a plugin without
// this wrapper too, which is here so that `go install` installs it with the others.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/pde/pde/plugins/python"
)

// launch keeps Python from importing modules from the current folder, as it does under -c.
const launch = `import sys; sys.path = [p for p in sys.path if p]; exec(compile(sys.argv[1], "pde-plugin-channels", "exec"))`

func main() {
	err := run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		os.Exit(exit.ExitCode())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run() error {
	for _, name := range []string{"python3", "python", "/usr/bin/python3"} {
		if path, err := exec.LookPath(name); err == nil {
			cmd := exec.Command(path, "-c", launch, python.Channels)
			cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
			return cmd.Run()
		}
	}
	return errors.New("there is no python3 on PATH: install Python with grpcio and protobuf")
}
