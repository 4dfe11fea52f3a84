package run

import (
	"maps"
)

// paperRecipe returns the settings with which the authors' program trains in dim dimensions. It fills the keys
// that the user leaves unset.
func paperRecipe(dim int) map[string]string {
	settings := map[string]string{
		"residual": "gradient", "units": "user", "init": "uniform", "shape_max": "5", "steps": "plain",
		"schedule": "steps", "rate": "0.1", "rate_factor": "0.1", "beta1": "0.9", "beta2": "0.999", "epsilon": "1e-8",
		"moments": "restart", "refit": "never", "shrinkage": "subgradient", "gate": "absolute", "lambda3": "0.001", "tol2": "1e-5",
	}
	maps.Copy(settings, []map[string]string{{
		"sampling": "random", "samples": "10000", "batch": "2048", "epochs": "3000", "sparse_epochs": "2000",
		"rate_every": "300", "rate_min": "1e-5", "check_every": "100", "tol1": "0.001", "lambda1": "1", "lambda2": "100",
	}, {
		"sampling": "grid", "samples": "250000", "batch": "1024", "boundary_batch": "512", "epochs": "300", "sparse_epochs": "250",
		"rate_every": "30", "rate_min": "1e-4", "check_every": "10", "tol1": "0.1", "lambda1": "0.1", "lambda2": "20",
	}, {
		"sampling": "grid", "samples": "1000000", "batch": "1024", "boundary_batch": "267", "epochs": "150", "sparse_epochs": "120",
		"rate_every": "30", "rate_min": "1e-5", "check_every": "10", "tol1": "0.05", "lambda1": "0.1", "lambda2": "50",
	}}[dim-1])
	return settings
}
