// Package cow has copy-on-write containers for immutable snapshots. One writer
// changes a container and calls Freeze; any number of readers then use the
// frozen copy, which shares all that later changes do not touch.
package cow

import (
	"iter"
	"slices"
)

const chunkSize = 128

type chunk[T any] struct {
	generation uint64
	items      [chunkSize]*T
}

// Vector is a sparse array of pointers. The zero value is empty.
type Vector[T any] struct {
	generation uint64
	chunks     []*chunk[T]
	slots      int
	count      int
}

// Slots is one more than the highest index ever set.
func (v *Vector[T]) Slots() int { return v.slots }

// Len is the number of items that are not nil.
func (v *Vector[T]) Len() int { return v.count }

// Get returns nil for an empty slot, or an index out of range.
func (v *Vector[T]) Get(index int) *T {
	if index < 0 || index >= v.slots {
		return nil
	}
	return v.chunks[index/chunkSize].items[index%chunkSize]
}

// Set stores an item; nil empties the slot.
func (v *Vector[T]) Set(index int, item *T) {
	for len(v.chunks) <= index/chunkSize {
		v.chunks = append(v.chunks, &chunk[T]{generation: v.generation})
	}
	c := v.chunks[index/chunkSize]
	if c.generation != v.generation {
		c = &chunk[T]{generation: v.generation, items: c.items}
		v.chunks[index/chunkSize] = c
	}
	if c.items[index%chunkSize] != nil {
		v.count--
	}
	if item != nil {
		v.count++
	}
	c.items[index%chunkSize] = item
	v.slots = max(v.slots, index+1)
}

// Freeze returns a copy that must only be read.
func (v *Vector[T]) Freeze() Vector[T] {
	frozen := *v
	frozen.chunks = slices.Clone(v.chunks)
	v.generation++
	return frozen
}

// All yields the items in index order.
func (v *Vector[T]) All() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for index := range v.slots {
			if item := v.Get(index); item != nil && !yield(item) {
				return
			}
		}
	}
}

// Diff yields the old and new item of each slot that differs from an earlier
// frozen copy. It skips shared chunks, so its cost follows the change.
func (v *Vector[T]) Diff(earlier *Vector[T]) iter.Seq2[*T, *T] {
	return func(yield func(before, after *T) bool) {
		for i := range max(len(v.chunks), len(earlier.chunks)) {
			if i < len(v.chunks) && i < len(earlier.chunks) && v.chunks[i] == earlier.chunks[i] {
				continue
			}
			for index := i * chunkSize; index < (i+1)*chunkSize; index++ {
				if before, after := earlier.Get(index), v.Get(index); before != after && !yield(before, after) {
					return
				}
			}
		}
	}
}
