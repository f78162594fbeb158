package pcep

import (
	"errors"
	"strings"
	"testing"

	"github.com/wayleave-pce/wayleave/route"
)

func TestAFaultStaysWithItsRequest(t *testing.T) {
	const sound = "0212000c 00000000 00000063" + hexEndPoints
	for name, c := range map[string]struct {
		objects string
		want    error
	}{
		"no RP":                  {hexEndPoints, ErrRPMissing},
		"no END-POINTS":          {hexRP, ErrEndPointsMissing},
		"ID 0":                   {"0212000c 00000000 00000000" + hexEndPoints, ErrUnknownRequest},
		"P clear on RP":          {"0210000c 00000000 00000001" + hexEndPoints, ErrPFlagClear},
		"P clear on END-POINTS":  {hexRP + "0410000c c0000215 c000021d", ErrPFlagClear},
		"short IPv6 END-POINTS":  {hexRP + "0422000c c0000215 c000021d", ErrMalformedObject},
		"overlong TLV in RP":     {"02120010 00000000 00000001 001c0004" + hexEndPoints, ErrMalformedObject},
		"mandatory new class":    {hexRP + hexEndPoints + "c8120004", ErrUnknownClass},
		"optional new class":     {hexRP + hexEndPoints + "c8100004", nil},
		"mandatory new type":     {hexRP + hexEndPoints + "05620004", ErrUnknownType},
		"mandatory ERO":          {hexRP + hexEndPoints + "07120004", ErrUnsupportedClass},
		"second mandatory IRO":   {hexRP + hexEndPoints + "0a120004 0a120004", ErrUnsupportedClass},
		"second END-POINTS":      {hexRP + hexEndPoints + hexEndPoints, nil},
		"bad subobject":          {hexRP + hexEndPoints + "0a120008 01000000", ErrMalformedObject},
		"short SRLG":             {hexRP + hexEndPoints + "1112000c 00000000 22040000", ErrMalformedObject},
		"NaN bandwidth":          {hexRP + hexEndPoints + "05120008 7fc00000", ErrMalformedObject},
		"negative bandwidth":     {hexRP + hexEndPoints + "05120008 bf800000", ErrMalformedObject},
		"NaN bound":              {hexRP + hexEndPoints + "0612000c 00000102 7fc00000", ErrMalformedObject},
		"priority 8":             {hexRP + hexEndPoints + "09120014 00000000 00000000 00000000 08000000", ErrMalformedObject},
		"reoptimise with no RRO": {"0212000c 00000008 00000001" + hexEndPoints + "05120008 3f800000", ErrRROMissing},
		"expand with no key":     {"0212000c 00000100 00000001", ErrEndPointsMissing},
		"empty PATH-KEY":         {"0212000c 00000100 00000001 10120004", ErrMalformedObject},
		"mandatory on its SVEC":  {"0b12000c 00000000 00000001 c8120004" + hexRP + hexEndPoints, ErrUnknownClass},
	} {
		t.Run(name, func(t *testing.T) {
			m, err := Decode(framed(TypePCReq, c.objects, sound))
			if err != nil {
				t.Fatal(err)
			}
			r := m.(*PCReq).Requests
			if len(r) != 2 || !errors.Is(r[0].Err, c.want) || r[1].Err != nil || r[1].RP.ID != 99 {
				t.Fatalf("got %+v, want %v and a sound request", r, c.want)
			}
			if c.want == nil {
				return
			}
			refusal := r[0].Refuse(r[0].Err)
			if named := len(refusal.Groups[0].Requests) == 1; !errors.Is(refusal.First(), c.want) || named == (name == "no RP") {
				t.Errorf("refused with %+v", refusal)
			}
		})
	}
}

func TestMalformedMessagesNameTheCause(t *testing.T) {
	for want, b := range map[string][]byte{
		"too few for a header": {0x20},
		"version is 2":         unhex("40020004"),
		"length 3":             unhex("20020003"),
		"there are 4 bytes":    unhex("20020008"),
		"RP object: length 0":  framed(TypePCReq, "02120000"),
		"only 4 bytes":         framed(TypePCReq, "0212000c"),
		"want at least 8":      framed(TypePCReq, "02120004"),
		"two OPEN":             framed(TypeOpen, "01100008 201e7801 01100008 201e7801"),
		"no OPEN":              framed(TypeOpen),
		"holds objects":        framed(TypeKeepalive, hexRP),
		"no RP":                framed(TypePCRep, "07100004"),
		"ERO object":           framed(TypePCRep, hexRP, "07100008 01080000"),
		"no PCEP-ERROR":        framed(TypePCErr, hexRP),
		"no CLOSE":             framed(TypeClose),
	} {
		if _, err := Decode(b); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("%x: got %v, want %q", b, err, want)
		}
	}
}

func TestAppendRefusesWhatItCannotSay(t *testing.T) {
	long := make([]route.Hop, 8192)
	for i := range long {
		long[i] = border
	}
	for want, m := range map[string]Message{
		"longer than 65535": pcrep(Response{Paths: []Path{{ERO: long}}}),
		"no address":        pcrep(Response{Paths: []Path{{ERO: []route.Hop{{}}}}}),
		"one family":        pcreq(Request{Source: border.Addr, Destination: pceKey6.Addr}),
		"not a path key":    pcreq(Request{RP: RP{PathKey: true}, Key: border}),
	} {
		if b, err := Append([]byte("kept"), m); string(b) != "kept" || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %d bytes and %v, want %q", len(b), err, want)
		}
	}
}
