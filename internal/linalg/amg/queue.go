package amg

const none = -1

// queue gives the node of the highest measure. Of equals it gives the one that has waited longest, which makes the
// coarse nodes of a regular grid regular.
type queue struct {
	candidates []candidate
	buckets    []bucket // by measure
}

type candidate struct{ measure, previous, next int32 }

type bucket struct{ first, last int32 }

// best returns none if the queue is empty.
func (q *queue) best() int32 {
	for top := len(q.buckets) - 1; top >= 0; top-- {
		if q.buckets[top].first != none {
			return q.buckets[top].first
		}
		q.buckets = q.buckets[:top]
	}
	return none
}

func (q *queue) insert(i int32) {
	c := &q.candidates[i]
	for len(q.buckets) <= int(c.measure) {
		q.buckets = append(q.buckets, bucket{none, none})
	}
	b := &q.buckets[c.measure]
	if b.last == none {
		b.first = i
	} else {
		q.candidates[b.last].next = i
	}
	c.previous, c.next, b.last = b.last, none, i
}

func (q *queue) remove(i int32) {
	c := q.candidates[i]
	if c.previous == none {
		q.buckets[c.measure].first = c.next
	} else {
		q.candidates[c.previous].next = c.next
	}
	if c.next == none {
		q.buckets[c.measure].last = c.previous
	} else {
		q.candidates[c.next].previous = c.previous
	}
}

func (q *queue) adjust(i, change int32) {
	q.remove(i)
	q.candidates[i].measure += change
	q.insert(i)
}
