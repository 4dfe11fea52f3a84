package cli

import (
	"fmt"
	"maps"
	"slices"
)

// sampledList says, of each field that could only be sampled, how small a feature was sure to be seen.
func sampledList(smallest map[string]float64) []string {
	var list []string
	for _, key := range slices.Sorted(maps.Keys(smallest)) {
		list = append(list, fmt.Sprintf("%s for features down to 1/%.0f of the box", key, 1/smallest[key]))
	}
	return list
}
