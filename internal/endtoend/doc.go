// Package endtoend holds the tests that use the module as its users do, through Load, Solve and Open, and the tests
// of the module's layout. It has no code of its own.
package endtoend
