package core

// Device is where sums over RBFs and points are computed.
type Device interface {
	Component
	// Open acquires the device. threads is the most CPU threads that it may use, at least 1.
	Open(threads int) (Engine, error)
}

// Engine is an open device. It and its trainers serve one goroutine at a time.
type Engine interface {
	// Load copies scattered networks and a sampled loss to the device, and keeps no reference to either.
	// The networks' offsets are ignored.
	Load(basis Basis, networks []Network, loss Loss) (Trainer, error)
	// Close frees the device.
	Close() error
}

// Loss is a system sampled on the unit box, in terms of the scaled networks: first the interior, then each face,
// or each boundary of a shape.
// Every [Residual.Unit] has been divided out.
type Loss []Samples

// Samples is a set of points with the residuals on them. Devices skip most work where points that are near in
// the list are near in space, but any order gives the same sums.
type Samples struct {
	Points    Points
	Residuals []Residual
}

// Penalties lists the penalty of every residual of every set, in order.
func (l Loss) Penalties() []float64 {
	var penalties []float64
	for _, set := range l {
		for _, r := range set.Residuals {
			penalties = append(penalties, r.Penalty)
		}
	}
	return penalties
}

// All returns the batch that holds every point.
func (l Loss) All() []Span {
	batch := make([]Span, len(l))
	for i, set := range l {
		batch[i].End = set.Points.Len()
	}
	return batch
}

// Span selects the points Start to End − 1 of a set of samples.
type Span struct{ Start, End int }

// Trainer owns networks, their gradient and their moments on a device. It may hold them in single precision.
type Trainer interface {
	// Gradient differentiates Σ penalties[r]·means[r] and keeps the result. It sets means[r] to the mean square of
	// residual r, numbered as by [Loss.Penalties], over batch, which has a span for each set. An empty span gives 0.
	// A penalty may be negative.
	Gradient(batch []Span, penalties, means []float64) error
	// Update moves the networks by the last gradient, one rule for each network.
	Update(rules []Update) error
	// Reorder makes position i of a set's spans refer to point order[i] of the set as it was loaded.
	Reorder(set int, order []int32) error
	// Read returns a copy of a buffer, in the form of networks.
	Read(buffer Buffer) ([]Network, error)
	// Write replaces a buffer. Writing Parameters may change the networks' sizes; it zeroes the other buffers.
	Write(buffer Buffer, networks []Network) error
	// Close frees the buffers.
	Close() error
}

// Buffer names one of a trainer's arrays, each of which has an entry for every weight, centre and shape.
type Buffer int

// The buffers of a [Trainer].
const (
	Parameters Buffer = iota
	Gradients         // read only
	FirstMoments
	SecondMoments
)

// Update is one step with moments for every parameter θ of a network, whose gradient is g:
//
//	m ← Beta1·m + (1 − Beta1)·g
//	v ← Beta2·v + (1 − Beta2)·g²
//	θ ← θ − η·m, with η = rate·scale/(√v + Epsilon)
//
// The caller folds any correction of bias into the rates and Epsilon. With both betas 0 and a large Epsilon
// this is gradient descent.
type Update struct {
	WeightRate, CentreRate, ShapeRate float64
	Beta1, Beta2, Epsilon             float64
	// Scaled fits the steps to each RBF's width before the step: scale is 1/(1 + mean_k |d_k|) for its weight,
	// 1/(1 + |d_k|) for a centre and 1 + |d_k| for a shape. Otherwise scale is 1.
	Scaled bool
	// L1 adds L1·sign(w) to the gradient of each weight.
	L1 float64
	// Shrink moves each weight, after its step, towards 0 by at most η·Shrink·[Network.Norm]: the proximal step of a
	// weighted ℓ1 penalty, which gives exact zeros. The norm too is that before the step.
	Shrink float64
}
