package cuda

import (
	"github.com/pde/pde/core"
	"github.com/pde/pde/devices/cuda/internal/driver"
)

// The layout of GPU memory. internal/kernels/src/layout.h repeats it field for field, and explains it.
const (
	tilePoints   = 32
	groupRBFs    = tilePoints
	blockThreads = 256
	bandLines    = 64
	noColumn     = -1
)

// The kernels assume this height of a band's block.
var _ [16]struct{} = [core.BandRows]struct{}{}

type (
	set      struct{ Points, Count, Order, FirstResidual, Residuals int64 }
	residual struct{ Set, Target, FirstTerm, Terms int64 }
	term     struct {
		Field               int64
		Network, Derivative int32
		Factor              float64
	}
	network struct{ First, Count int64 }
	span    struct{ Start, Count, FirstTile int32 }
	tile    struct {
		Low, High  [core.MaxDim]float32
		Set, Count int32
	}
	rule struct {
		WeightRate, CentreRate, ShapeRate float32
		Beta1, Rest1, Beta2, Rest2        float32 // Rest is 1 − Beta
		Epsilon, Scaled, L1, Shrink       float32
	}
	bandBlock struct{ First, Width, Values int64 }
)

// trainerState is the kernels' Trainer.
type trainerState struct {
	Dim, NetworkCount, WidestSet int64
	Reach                        float64

	Columns, Orders, Sets, Residuals, Terms, Uses driver.Address

	RBFs     int64
	Networks driver.Address
	Buffers  [core.SecondMoments + 1]driver.Address

	Spans, Scales, Rules, Sums driver.Address

	Slots                                     int64
	Tiles, Points, X, Jets, Adjoints, Squares driver.Address
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
