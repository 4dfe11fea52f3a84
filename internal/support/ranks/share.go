package ranks

import (
	"crypto/sha256"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"

	"github.com/pde/pde/internal/support/machine"
)

// sharers returns how many ranks of this machine name each of the things that this one does.
func (g *Group) sharers(names []string) (counts []int) {
	host, _ := os.Hostname() // without it, all count as on one machine
	var own [][sha256.Size]byte
	for _, name := range names {
		own = append(own, sha256.Sum256([]byte(host+" "+name)))
	}
	counts = make([]int, len(own))
	for _, theirs := range Gather(g, own) {
		for i, digest := range own {
			if slices.Contains(theirs, digest) {
				counts[i]++
			}
		}
	}
	return counts
}

// Memory returns the bytes that every rank can take, once those of a machine have divided the pools that they share.
func (g *Group) Memory() int64 {
	pools, free := machine.Pools(), int64(math.MaxInt64)
	var names []string
	for _, pool := range pools {
		names = append(names, pool.Name)
	}
	for i, count := range g.sharers(names) {
		if names[i] == "" { // it is a limit on this process alone
			count = 1
		}
		free = min(free, pools[i].Free/int64(count))
	}
	return max(1, slices.Min(Each(g, free)))
}

// Threads divides the cores that this rank may use among the ranks that may use the same.
func (g *Group) Threads() int {
	status, _ := os.ReadFile("/proc/self/status") // elsewhere than on Linux all may use all
	cores := regexp.MustCompile(`Cpus_allowed:.*`).Find(status)
	return max(1, runtime.GOMAXPROCS(0)/g.sharers([]string{string(cores)})[0])
}
