package hilbert

import (
	"slices"
	"testing"
)

func TestTheCurveMovesToANeighbour(t *testing.T) {
	const edge = 8
	for dim := 1; dim <= 3; dim++ {
		order := Cells(slices.Repeat([]int{edge}, dim))
		centres := make([][]float64, dim)
		for j := range order {
			distance := 0
			for k, stride := 0, 1; k < dim; k, stride = k+1, stride*edge {
				step := int(order[j])/stride%edge - int(order[max(j-1, 0)])/stride%edge
				distance += step * step
				centres[k] = append(centres[k], (float64(j/stride%edge)+0.5)/edge)
			}
			if j > 0 && distance != 1 {
				t.Fatalf("%dD: cell %d follows cell %d", dim, order[j], order[j-1])
			}
		}
		if !slices.Equal(Order(centres), order) {
			t.Errorf("%dD: the cells' centres come in another order than the cells", dim)
		}
	}
}

func TestEveryIndexComesOnce(t *testing.T) {
	for n, order := range map[int][]int32{0: Order([][]float64{{}}), 4: Order([][]float64{{-3, 7, 1, 1}, {0, 2, 1, 1}}), 105: Cells([]int{3, 7, 5})} {
		slices.Sort(order)
		if len(slices.Compact(order)) != n || n > 0 && int(order[n-1]) != n-1 {
			t.Errorf("%d items gave %v", n, order)
		}
	}
}
