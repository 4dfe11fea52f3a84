package parallel

import (
	"runtime"
	"slices"
	"sync"
)

// limits are those of the runs under way. They are kept for the process because most loops lie behind methods of
// fields and networks, which know no run.
var limits struct {
	sync.Mutex
	threads []int
}

// Limit holds every loop to so many threads, until lift is called. Of several limits the lowest holds.
func Limit(threads int) (lift func()) {
	limits.Lock()
	defer limits.Unlock()
	limits.threads = append(limits.threads, threads)
	return sync.OnceFunc(func() {
		limits.Lock()
		defer limits.Unlock()
		i := slices.Index(limits.threads, threads)
		limits.threads = slices.Delete(limits.threads, i, i+1)
	})
}

// Threads returns the number of threads that a loop may use now.
func Threads() int {
	limits.Lock()
	defer limits.Unlock()
	if len(limits.threads) == 0 {
		return runtime.GOMAXPROCS(0)
	}
	return min(slices.Min(limits.threads), runtime.GOMAXPROCS(0))
}
