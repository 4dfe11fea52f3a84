package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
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
