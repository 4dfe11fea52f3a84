// Package extension adds components to pde from a module of its own, one in each file. Importing it registers them.
// docs/extending.md takes a reader through the code.
package extension
