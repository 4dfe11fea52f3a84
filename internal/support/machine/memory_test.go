package machine

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitCounts(t *testing.T) {
	root := fstest.MapFS{}
	for _, step := range []struct { // each adds a file
		file, text string
		want       int64
	}{
		{"proc/self/cgroup", "1:name=x:/\n0::/jobs/7\n", assumedMemory},
		{"proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:    4000 kB\n", 4000 << 10},
		{"sys/fs/cgroup/jobs/7/memory.max", "max\n", 4000 << 10},
		{"sys/fs/cgroup/jobs/memory.max", "3000000\n", 3000000},
		{"sys/fs/cgroup/memory.max", "9000000\n", 3000000},
		{"sys/fs/cgroup/memory/memory.limit_in_bytes", "2000000\n", 2000000},
	} {
		root[step.file] = &fstest.MapFile{Data: []byte(step.text)}
		if got := freeMemory(root); got != step.want {
			t.Errorf("with %s: got %d, want %d", step.file, got, step.want)
		}
	}
}
