package pce

// TakeAllPlaces acts as long searches that run until release is called.
func (p *PCE) TakeAllPlaces() (release func()) {
	if !p.places.TryAcquire(placeCount()) {
		panic("a search has kept its place")
	}
	return func() { p.places.Release(placeCount()) }
}
