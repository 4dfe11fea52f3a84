package optimizers

import (
	"context"
	"fmt"

	"github.com/pde/pde/core"
)

// Draw gives an optimizer what it loads onto a device: a network for each unknown, and the loss on stratified points
// that are dense enough for those networks and for the finest scale. Both follow from the run's seed.
//
// The u network has rbfs RBFs and each other one fluxRBFs; 0 chooses the count as [Adam] does. Weights and offsets are
// zero, and there are RBFs of every width. [core.Job.Start] must be nil.
func Draw(ctx context.Context, run *core.Run, rbfs, fluxRBFs int) ([]core.Network, core.Loss, error) {
	if run.Start != nil {
		return nil, nil, core.Invalid("solver.start", "%s cannot begin from a model; use --method adam or lsq", run.Optimizer.Name())
	}
	if rbfs < 0 || fluxRBFs < 0 {
		return nil, nil, fmt.Errorf("cannot draw networks of %d and %d RBFs", rbfs, fluxRBFs)
	}
	from, err := newOrigin(run, origin{rbfs: rbfs, fluxRBFs: fluxRBFs})
	if err != nil {
		return nil, nil, err
	}
	if err := run.Afford(bytesAPoint*refitPoints(run, from.count()), fmt.Sprintf("the samples for %.3g RBFs", float64(from.count()))); err != nil {
		return nil, nil, err
	}
	networks := from.networks()
	loss, err := refitLoss(run, networks)
	if err != nil {
		return nil, nil, err
	}
	return networks, loss, ctx.Err()
}
