package pcepserver

// A profile is how one make of router departs from the RFCs.
type profile struct {
	// errorFirst is for a PCC that drops a PCErr which starts with anything else.
	errorFirst bool
	// givesUpOnNoPath is for one that asks again only if it gets no reply.
	givesUpOnNoPath bool
}
