package refine

import (
	"fmt"

	"github.com/pde/pde/internal/galerkin"
	"github.com/pde/pde/internal/galerkin/equation"
)

// unconverged is the shortfall of a linear solve that has used up its iterations.
func unconverged(e *equation.Equation) string {
	return fmt.Sprintf("the linear solve did not converge in %d iterations; %s", galerkin.MostIterations, remedy(e))
}

// remedy says what in an equation to tame when rounding or the linear solve fails. e may be nil.
func remedy(e *equation.Equation) string {
	if e == nil {
		return "lower the contrast of a"
	}
	return e.Stiffest()
}
