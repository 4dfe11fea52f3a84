package cpu

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// task does one of a number of shares of some work.
type task func(share, shares int)

// pool runs the shares of a task at once, with far less delay than starting goroutines has.
//
// Each share is offered to its own thread, which keeps its data in one cache, but any thread that is idle takes it.
// So nobody waits for a thread that is asleep, or that has lost its core to another process before starting.
type pool struct {
	task       task
	shares     int
	offers     []offer
	round      atomic.Int64
	unfinished atomic.Int64
	closed     atomic.Bool
	sleepers   []*sleeper // the caller's, then each helper's
	helpers    sync.WaitGroup
}

type offer struct {
	open atomic.Bool
	_    [124]byte // a cache line of its own
}

func newPool(threads int) *pool {
	p := &pool{offers: make([]offer, threads)}
	for range min(threads, runtime.GOMAXPROCS(0)) {
		p.sleepers = append(p.sleepers, &sleeper{bell: make(chan struct{}, 1)})
	}
	for thread := 1; thread < len(p.sleepers); thread++ {
		p.helpers.Go(func() { p.help(thread) })
	}
	return p
}

// size returns the most shares that a task may have.
func (p *pool) size() int { return len(p.offers) }

// run returns when every share is done.
func (p *pool) run(shares int, t task) {
	if shares == 1 {
		t(0, 1)
		return
	}
	p.task, p.shares = t, shares
	p.unfinished.Store(int64(shares))
	for share := 1; share < shares; share++ {
		p.offers[share].open.Store(true)
	}
	p.announce(shares)
	p.do(0)
	p.takeOffers(0)
	p.sleepers[0].await(func() bool { return p.unfinished.Load() == 0 })
}

func (p *pool) announce(threads int) {
	p.round.Add(1)
	for _, s := range p.sleepers[1:min(threads, len(p.sleepers))] {
		s.wake()
	}
}

func (p *pool) help(thread int) {
	var seen int64
	for {
		p.sleepers[thread].await(func() bool { return p.round.Load() != seen })
		seen = p.round.Load()
		if p.closed.Load() {
			return
		}
		p.takeOffers(thread)
	}
}

func (p *pool) takeOffers(thread int) {
	for i := range p.offers {
		share := (thread + i) % len(p.offers)
		if open := &p.offers[share].open; open.Load() && open.CompareAndSwap(true, false) {
			p.do(share)
		}
	}
}

func (p *pool) do(share int) {
	p.task(share, p.shares)
	if p.unfinished.Add(-1) == 0 {
		p.sleepers[0].wake()
	}
}

func (p *pool) close() {
	p.closed.Store(true)
	p.announce(len(p.sleepers))
	p.helpers.Wait()
}

// spinTime is a few times the cost of waking a thread.
const spinTime = 100 * time.Microsecond

// sleeper lets one goroutine wait for a condition, spinning at first and then giving up its core.
type sleeper struct {
	asleep atomic.Bool
	bell   chan struct{}
}

func (s *sleeper) await(ready func() bool) {
	for start := time.Now(); !ready(); {
		if time.Since(start) < spinTime {
			continue
		}
		s.asleep.Store(true)
		if !ready() || !s.asleep.CompareAndSwap(true, false) {
			<-s.bell
		}
	}
}

// wake must follow any change that makes the condition true.
func (s *sleeper) wake() {
	if s.asleep.Load() && s.asleep.CompareAndSwap(true, false) {
		s.bell <- struct{}{}
	}
}
