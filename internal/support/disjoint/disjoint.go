// Package disjoint joins the numbers 0 to n − 1 into sets.
package disjoint

// Sets is a forest, as each member's parent. The root of a set is its least member.
type Sets []int32

// New returns n sets of one member each.
func New(n int) Sets {
	s := make(Sets, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Root returns that of a member's set.
func (s Sets) Root(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Join makes one set of those of two members.
func (s Sets) Join(i, j int32) {
	i, j = s.Root(i), s.Root(j)
	s[max(i, j)] = min(i, j)
}

// Numbered replaces each member by the number of its set, and returns how many there are.
func (s Sets) Numbered() (numbers []int32, count int) {
	for i, parent := range s {
		if int(parent) == i {
			s[i] = int32(count)
			count++
		} else {
			s[i] = s[parent] // an earlier member, which has its number
		}
	}
	return s, count
}
