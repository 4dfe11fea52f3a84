package core

import "fmt"

// InputError is a fault in what the user supplied, as opposed to a failure while running.
type InputError struct {
	Key string // the place, such as "equation.a"; may be empty
	Err error
}

// Invalid returns an [InputError] at a key, with a cause formatted as by fmt.Errorf.
func Invalid(key, format string, args ...any) error {
	return &InputError{key, fmt.Errorf(format, args...)}
}

func (e *InputError) Error() string {
	if e.Key == "" {
		return e.Err.Error()
	}
	return e.Key + ": " + e.Err.Error()
}

func (e *InputError) Unwrap() error { return e.Err }
