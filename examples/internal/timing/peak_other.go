//go:build !unix

package timing

import "os"

func peakBytes(*os.ProcessState) int64 { return 0 }
