package pcep

import "errors"

// PCRpt reports the state of LSPs (RFC 8231 §6.1). Once decoded it has at
// least one report, if only to carry ErrLSPMissing.
type PCRpt struct{ Reports []Entry }

// PCUpd changes delegated LSPs (RFC 8231 §6.2).
type PCUpd struct{ Updates []Entry }

// PCInitiate creates LSPs, or deletes those whose SRP has Remove (RFC 8281 §5.1).
type PCInitiate struct{ Orders []Entry }

// Type implements Message.
func (*PCRpt) Type() MessageType { return TypePCRpt }

// Type implements Message.
func (*PCUpd) Type() MessageType { return TypePCUpd }

// Type implements Message.
func (*PCInitiate) Type() MessageType { return TypePCInitiate }

func (m *PCRpt) encode(e *encoder)      { encodeEntries(e, TypePCRpt, m.Reports) }
func (m *PCUpd) encode(e *encoder)      { encodeEntries(e, TypePCUpd, m.Updates) }
func (m *PCInitiate) encode(e *encoder) { encodeEntries(e, TypePCInitiate, m.Orders) }

func encodeEntries(e *encoder, in MessageType, entries []Entry) {
	if len(entries) == 0 {
		e.fail(errors.New("no LSP"))
	}
	for i := range entries {
		entries[i].encode(e, in)
	}
}

func decodePCRpt(list objects) (Message, error) { return &PCRpt{decodeEntries(TypePCRpt, list)}, nil }
func decodePCUpd(list objects) (Message, error) { return &PCUpd{decodeEntries(TypePCUpd, list)}, nil }

func decodePCInitiate(list objects) (Message, error) {
	return &PCInitiate{decodeEntries(TypePCInitiate, list)}, nil
}

func decodeEntries(in MessageType, list objects) []Entry {
	n := 0
	for rest := list; len(rest) > 0; n++ {
		_, rest = cutEntry(rest)
	}
	entries := make([]Entry, max(n, 1))
	for i := range entries {
		var own objects
		own, list = cutEntry(list)
		entries[i].decode(in, own)
	}
	return entries
}

// cutEntry splits the list where its second entry starts: at an SRP, or at an LSP object that has none.
func cutEntry(list objects) (first, rest objects) {
	var (
		n              int
		hasSRP, hasLSP bool
	)
	for o := range list.all {
		isSRP, isLSP := o.Class == classSRP, o.Class == classLSP
		if isSRP && hasSRP || (isSRP || isLSP) && hasLSP {
			break
		}
		hasSRP, hasLSP = hasSRP || isSRP, hasLSP || isLSP
		n += headerLen + len(o.Body)
	}
	return list[:n], list[n:]
}
