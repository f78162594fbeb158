package pcep

import (
	"cmp"
	"slices"
)

// An attributeSorter tells what a reported LSP has from what is intended for it.
// RFC 8231 §6.1 puts the first before the RRO and the second after it. But routers
// that follow its drafts put one list before the RRO, and SR OS sends two lists
// whether or not there is an RRO. So the later list is the intended one, and the
// earlier fills its gaps.
type attributeSorter struct {
	entry   *Entry
	divided bool
	earlier Attributes
	metrics []Metric
	later   int // where the later list starts in metrics
}

// divide ends the earlier list.
func (s *attributeSorter) divide() {
	if !s.divided {
		s.divided, s.later = true, len(s.metrics)
		s.earlier, s.entry.Attributes = s.entry.Attributes, Attributes{}
	}
}

func (s *attributeSorter) take(o Object) (err error) {
	n := s.entry
	switch kind := o.kind(); {
	case kind == classMetric:
		s.metrics = append(s.metrics, parseMetric(o))
		return nil
	case kind == classBandwidth && isExistingBandwidth(o):
		n.ActualBandwidth, err = parseBandwidth(o)
		return err
	case kind == classBandwidth && n.Bandwidth != nil, kind == classLSPA && n.LSPA != nil:
		s.divide()
	}
	_, err = n.take(o)
	return err
}

func (s *attributeSorter) finish() {
	n, earlier := s.entry, &s.earlier
	if n.Bandwidth != nil {
		n.ActualBandwidth = cmp.Or(n.ActualBandwidth, earlier.Bandwidth)
	}
	n.Attributes = Attributes{
		LSPA: cmp.Or(n.LSPA, earlier.LSPA), Bandwidth: cmp.Or(n.Bandwidth, earlier.Bandwidth),
		OF: cmp.Or(n.OF, earlier.OF), IRO: cmp.Or(n.IRO, earlier.IRO), XRO: cmp.Or(n.XRO, earlier.XRO),
		InterLayer: cmp.Or(n.InterLayer, earlier.InterLayer), SwitchLayer: cmp.Or(n.SwitchLayer, earlier.SwitchLayer),
		Vendor: cmp.Or(n.Vendor, earlier.Vendor), Unknown: append(earlier.Unknown, n.Unknown...),
	}
	s.sortMetrics(s.metrics[:s.later], s.metrics[s.later:])
}

// sortMetrics takes every bound as intended. Of the rest it takes the best that there
// are: those of the later list that are not results, then its results, since a router
// may write the result into its objective, then those of the earlier list that are not results.
func (s *attributeSorter) sortMetrics(earlier, later []Metric) {
	isResult := func(m Metric) bool { return m.Computed && m.Value != 0 }
	laterHasAny := slices.ContainsFunc(later, func(m Metric) bool { return !m.Bound })
	laterHasObjective := slices.ContainsFunc(later, func(m Metric) bool { return !m.Bound && !isResult(m) })
	place := func(m Metric, intended bool) {
		if m.Bound || intended {
			s.entry.addMetric(m)
		} else {
			s.entry.ActualMetrics = append(s.entry.ActualMetrics, m)
		}
	}
	for _, m := range later {
		place(m, !laterHasObjective || !isResult(m))
	}
	for _, m := range earlier {
		place(m, !laterHasAny && !isResult(m))
	}
}
