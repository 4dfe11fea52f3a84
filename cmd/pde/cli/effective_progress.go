package cli

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"
)

// stageProgress shows the stages of pde effective, or the methods of pde compare.
type stageProgress struct {
	*statusLine
	stage atomic.Pointer[statusText]
}

// showStages starts each line with a label, which may be empty.
func showStages(ctx context.Context, out io.Writer, label string) *stageProgress {
	p := &stageProgress{statusLine: newStatusLine(out)}
	p.observe("reading", -1)
	p.follow(ctx, func() statusText {
		stage := p.stage.Load()
		return statusText{label + p.clock() + "  " + stage.text, stage.spare}
	})
	return p
}

// observe is given a negative share if that is unknown.
func (p *stageProgress) observe(stage string, done float64) {
	t := statusText{text: stage}
	if done >= 0 {
		t = statusText{fmt.Sprintf("%s%3.0f%%  %s", p.bar(done), 100*done, stage), p.bar(done)}
	}
	p.stage.Store(&t)
}
