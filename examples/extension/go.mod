module example.com/extension

go 1.26.0

require (
	github.com/pde/pde v0.0.0
	gonum.org/v1/gonum v0.17.0
)

replace github.com/pde/pde => ../..
