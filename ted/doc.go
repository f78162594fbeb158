// Package ted is the traffic engineering database: what is known about a
// network's nodes and TE links (RFC 4202).
//
//	BGP-LS peers ─┐ records                      ┌─▶ Snapshot (immutable, lock-free)
//	files ────────┼─────────▶ DB ── merge ───────┤
//	edits ────────┘            └── write-behind ─┴─▶ Store
//
// Each [Source] states records, and the [DB] keeps them apart. It merges them
// field by field, a higher [Layer] over a lower one, so that a flap never
// erases an edit and each value knows where it came from. A change costs time
// in proportion to what it touches, and publishes a new [Snapshot].
//
// Records and snapshots share memory. Never change a record after handing it
// over, nor anything that a snapshot returns.
package ted
