package cow

import (
	"maps"
	"math/rand/v2"
	"testing"
)

func TestFrozenCopiesNeverChange(t *testing.T) {
	type frozen struct {
		m     Map[int, int]
		v     Vector[int]
		model map[int]int
	}
	const keys = 2000
	random := rand.New(rand.NewPCG(1, 2))
	var m Map[int, int]
	var v Vector[int]
	var history []frozen
	model := map[int]int{}
	for step := range 20_000 {
		if key := random.IntN(keys); random.IntN(3) == 0 {
			m.Delete(key)
			v.Set(key, nil)
			delete(model, key)
		} else {
			m.Set(key, step)
			v.Set(key, &step)
			model[key] = step
		}
		if random.IntN(300) == 0 {
			history = append(history, frozen{m.Freeze(), v.Freeze(), maps.Clone(model)})
		}
	}
	for i, h := range history {
		earlier := history[max(i-1, 0)]
		changed := 0
		for key := range keys {
			want, present := h.model[key]
			if got, found := h.m.Get(key); got != want || found != present {
				t.Fatalf("copy %d: map[%d] = %d, %v; want %d, %v", i, key, got, found, want, present)
			}
			if got := h.v.Get(key); (got != nil) != present || present && *got != want {
				t.Fatalf("copy %d: vector[%d] is wrong", i, key)
			}
			if old, had := earlier.model[key]; old != want || had != present {
				changed++
			}
		}
		for range h.v.Diff(&earlier.v) {
			changed--
		}
		if changed != 0 || h.v.Len() != len(h.model) {
			t.Fatalf("copy %d: the diff misses %d changes, and Len is %d for %d", i, changed, h.v.Len(), len(h.model))
		}
	}
}
