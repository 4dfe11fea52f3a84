// Package machine tells what the computer can spare.
package machine

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
)

// assumedMemory serves where the system does not say what is free.
const assumedMemory = 8 << 30

// FreeMemory returns the bytes that this process can take, heeding the limit of its container or batch job.
func FreeMemory() int64 { return freeMemory(os.DirFS("/")) }

func freeMemory(root fs.FS) int64 {
	free := int64(assumedMemory)
	if kB, ok := number(root, "proc/meminfo", "MemAvailable:"); ok {
		free = kB << 10
	}
	limits := []string{"sys/fs/cgroup/memory.max", "sys/fs/cgroup/memory/memory.limit_in_bytes"}
	for group := word(root, "proc/self/cgroup", "0::"); len(group) > 1; group = path.Dir(group) {
		limits = append(limits, path.Join("sys/fs/cgroup", group, "memory.max"))
	}
	for _, file := range limits {
		if limit, ok := number(root, file, ""); ok {
			free = min(free, limit)
		}
	}
	return free
}

func number(root fs.FS, file, label string) (int64, bool) {
	n, err := strconv.ParseInt(word(root, file, label), 10, 64)
	return n, err == nil
}

// word returns what follows label at the start of a line of a file, or "".
func word(root fs.FS, file, label string) string {
	text, _ := fs.ReadFile(root, file) // a missing file sets no limit
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, label); ok {
			first, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			return first
		}
	}
	return ""
}
