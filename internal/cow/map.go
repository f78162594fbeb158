package cow

import (
	"hash/maphash"
	"slices"
)

const (
	branchBits = 4
	leafSize   = 16
)

// seed is random, so a peer cannot choose keys that pile into one leaf.
var seed = maphash.MakeSeed()

type entry[K comparable, V any] struct {
	key   K
	value V
}

// trie is a leaf with entries, or a branch with children.
type trie[K comparable, V any] struct {
	generation uint64
	entries    []entry[K, V]
	children   *[1 << branchBits]*trie[K, V]
}

// Map is a hash trie. The zero value is empty.
type Map[K comparable, V any] struct {
	generation uint64
	root       *trie[K, V]
}

// Get returns the value of a key, and whether it has one.
func (m *Map[K, V]) Get(key K) (value V, found bool) {
	node := m.root
	for hash := maphash.Comparable(seed, key); node != nil && node.children != nil; hash >>= branchBits {
		node = node.children[hash%(1<<branchBits)]
	}
	if node != nil {
		if i := node.find(key); i >= 0 {
			return node.entries[i].value, true
		}
	}
	return value, false
}

// Set stores the value of a key.
func (m *Map[K, V]) Set(key K, value V) {
	leaf, shift := m.ownLeaf(key)
	if i := leaf.find(key); i >= 0 {
		leaf.entries[i].value = value
		return
	}
	leaf.entries = append(leaf.entries, entry[K, V]{key, value})
	if len(leaf.entries) <= leafSize || shift >= 64 {
		return
	}
	leaf.children = new([1 << branchBits]*trie[K, V])
	for _, e := range leaf.entries {
		child := m.own(&leaf.children[maphash.Comparable(seed, e.key)>>shift%(1<<branchBits)])
		child.entries = append(child.entries, e)
	}
	leaf.entries = nil
}

// Delete removes a key.
func (m *Map[K, V]) Delete(key K) {
	leaf, _ := m.ownLeaf(key)
	if i := leaf.find(key); i >= 0 {
		leaf.entries = slices.Delete(leaf.entries, i, i+1)
	}
}

// Freeze returns a copy that must only be read.
func (m *Map[K, V]) Freeze() Map[K, V] {
	frozen := *m
	m.generation++
	return frozen
}

// ownLeaf makes the path to a key's leaf writable, and says how many bits of
// the hash that path used.
func (m *Map[K, V]) ownLeaf(key K) (leaf *trie[K, V], shift uint) {
	hash := maphash.Comparable(seed, key)
	for leaf = m.own(&m.root); leaf.children != nil; shift += branchBits {
		leaf = m.own(&leaf.children[hash>>shift%(1<<branchBits)])
	}
	return leaf, shift
}

func (m *Map[K, V]) own(slot **trie[K, V]) *trie[K, V] {
	shared := *slot
	if shared != nil && shared.generation == m.generation {
		return shared
	}
	owned := &trie[K, V]{generation: m.generation}
	if shared != nil {
		owned.entries = slices.Clone(shared.entries)
		if shared.children != nil {
			owned.children = new(*shared.children)
		}
	}
	*slot = owned
	return owned
}

func (t *trie[K, V]) find(key K) int {
	for i := range t.entries {
		if t.entries[i].key == key {
			return i
		}
	}
	return -1
}
