package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

func TestResultsDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 5} {
		runtime.GOMAXPROCS(cores)
		for _, n := range []int{0, 1, 7, 8, 1000} {
			visits, want := make([]int, n), 0.0
			for lo := 0; lo < n; lo += 7 {
				want += 1 / float64(1+lo)
			}
			sum := Sum(n, 7, func(lo, hi int) float64 {
				for i := lo; i < hi; i++ {
					visits[i]++
				}
				return 1 / float64(1+lo)
			})
			if sum != want || !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d cores, %d items: the sum is %v, want %v; visits %v", cores, n, sum, want, visits)
			}
		}
		err := Try(1000, 10, func(lo, _ int) error {
			if lo < 500 {
				return nil
			}
			return fmt.Errorf("at %d", lo)
		})
		if err == nil || err.Error() != "at 500" {
			t.Errorf("%d cores: got %v, want the earliest error", cores, err)
		}
	}
}

// busiest returns the most chunks of a loop that were under way at once.
func busiest(team Team) int64 {
	var now, most atomic.Int64
	team.For(200, 1, func(int, int) {
		if n := now.Add(1); n > most.Load() {
			most.Store(n)
		}
		time.Sleep(50 * time.Microsecond)
		now.Add(-1)
	})
	return most.Load()
}

func TestTeamsAndLimitsHoldALoop(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	liftThree, liftOne := Limit(3), Limit(1)
	if n := busiest(AllCores); n != 1 {
		t.Errorf("%d threads under the limits 3 and 1", n)
	}
	liftOne()
	liftOne()
	if n := busiest(2); n > 2 || Threads() != 3 {
		t.Errorf("%d threads in a team of 2, and %d allowed under the limit 3", n, Threads())
	}
	liftThree()
	if Threads() != 8 {
		t.Errorf("%d threads are allowed without a limit", Threads())
	}
}
