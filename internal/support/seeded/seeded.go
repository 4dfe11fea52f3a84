// Package seeded makes the property tests that import it draw the same cases in every run. -rapid.seed=0 draws new ones.
package seeded

import (
	"flag"

	_ "pgregory.net/rapid" // it defines the flag
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil { // the command line is parsed later, and may choose another
		panic(err)
	}
}
