package pcepserver

import (
	"cmp"
	"slices"

	"github.com/wayleave-pce/wayleave/internal/pcep"
	"github.com/wayleave-pce/wayleave/pce"
	"github.com/wayleave-pce/wayleave/ted"
)

var cumulativeMetrics = map[pcep.MetricType]pce.Metric{pcep.MetricCumulativeIGP: pce.IGP, pcep.MetricCumulativeTE: pce.TE}

// join makes the first job's query that of the whole set. It returns one SVEC that
// stands for the set's, with the METRIC objects that a reply must have.
func join(b batch) (*pcep.SVEC, error) {
	first := &b.jobs[0].query
	var ids []uint32
	for i, j := range b.jobs {
		if ids = append(ids, j.wire.RP.ID); i > 0 {
			first.Partners = append(first.Partners, &j.query)
		}
	}
	var exact bool
	first.Diverse, exact = commonDiversity(b.svecs, ids)
	if !exact || slices.ContainsFunc(b.jobs, func(j *job) bool { return j.query.Tree }) {
		return nil, pcep.ErrUnsupportedParameter
	}
	if err := agreeOnGroup(b.jobs); err != nil {
		return nil, err
	}
	joined := &pcep.SVEC{RequestIDs: ids, LinkDiverse: first.Diverse != 0}
	joined.NodeDiverse, joined.SRLGDiverse = first.Diverse&pce.NodeDiverse == pce.NodeDiverse, first.Diverse&pce.SRLGDiverse == pce.SRLGDiverse
	for i := range b.svecs {
		if err := addSetAttributes(&b.svecs[i], b.jobs, joined); err != nil {
			return nil, err
		}
	}
	return joined, agreeOnObjective(b)
}

// commonDiversity is false unless the SVECs ask the same of every two requests.
func commonDiversity(svecs []pcep.SVEC, ids []uint32) (common pce.Diversity, exact bool) {
	var between [maxSetSize][maxSetSize]pce.Diversity
	for i := range svecs {
		var members []int
		for position, id := range ids {
			if slices.Contains(svecs[i].RequestIDs, id) {
				members = append(members, position)
			}
		}
		for n, a := range members {
			for _, b := range members[:n] {
				between[a][b] |= diversityOf(&svecs[i])
				common |= between[a][b]
			}
		}
	}
	for a := range ids {
		if slices.ContainsFunc(between[a][:a], func(d pce.Diversity) bool { return d != common }) {
			return 0, false
		}
	}
	return common, true
}

func diversityOf(svec *pcep.SVEC) (diversity pce.Diversity) {
	if svec.LinkDiverse {
		diversity |= pce.LinkDiverse
	}
	if svec.NodeDiverse {
		diversity |= pce.NodeDiverse
	}
	if svec.SRLGDiverse {
		diversity |= pce.SRLGDiverse
	}
	return diversity
}

// addSetAttributes applies the objects that follow an SVEC, but for the OF, to its requests.
func addSetAttributes(svec *pcep.SVEC, all []*job, joined *pcep.SVEC) error {
	if svec.LSPA != nil && svec.LSPA.Mandatory || svec.Bandwidth != nil && svec.Bandwidth.Mandatory || svec.IRO != nil && svec.IRO.Mandatory ||
		svec.SwitchLayer != nil && svec.SwitchLayer.Mandatory {
		return pcep.ErrUnsupportedClass
	}
	jobs := slices.DeleteFunc(slices.Clone(all), func(j *job) bool { return !slices.Contains(svec.RequestIDs, j.wire.RP.ID) })
	for _, asked := range svec.Metrics {
		metric, known := cumulativeMetrics[asked.Type]
		conflicts := slices.ContainsFunc(jobs, func(j *job) bool { return j.query.Metric.Or(metric) != metric })
		switch {
		case known && !asked.Bound && !conflicts && len(jobs) == len(all):
			for _, j := range jobs {
				j.query.Metric = ted.Some(metric)
			}
			asked.ObjectFlags = pcep.ObjectFlags{}
		case asked.Mandatory:
			return pcep.ErrUnsupportedParameter
		default:
			asked.ObjectFlags = ignoredFlags
		}
		if (asked.Computed || asked.Ignored) && !slices.Contains(joined.Metrics, asked) {
			joined.Metrics = append(joined.Metrics, asked)
		}
	}
	for _, j := range jobs {
		if err := j.addXRO(svec.XRO); err != nil {
			return err
		}
	}
	return nil
}

// agreeOnObjective gives the set one objective function: that of its mandatory OF
// objects, which must agree, or else of the first optional one that can be applied.
func agreeOnObjective(b batch) error {
	var asked []*pcep.OF
	for i := range b.svecs {
		asked = append(asked, b.svecs[i].OF)
	}
	for _, j := range b.jobs {
		asked = append(asked, j.wire.OF)
	}
	var demanded, desired ted.Opt[pce.Objective]
	for _, of := range slices.DeleteFunc(asked, func(of *pcep.OF) bool { return of == nil }) {
		switch objective, applied := b.jobs[0].objectiveOf(of); {
		case of.Mandatory && (!applied || demanded.Or(objective) != objective):
			return pcep.ErrUnsupportedParameter
		case of.Mandatory:
			demanded = ted.Some(objective)
		case applied:
			desired = cmp.Or(desired, ted.Some(objective))
		}
	}
	b.jobs[0].query.Objective = demanded.Or(desired.Value)
	return nil
}

// reportSet returns the SVEC for a set's replies, if it has anything to say: its
// objective function or cost (RFC 5541 §3.2), or that diversity cannot be had.
func reportSet(joined *pcep.SVEC, jobs []*job, answer *pce.Answer) []pcep.SVEC {
	if joined == nil {
		return nil
	}
	svec := *joined
	if answer.NoPath != nil {
		if svec.Metrics = nil; answer.NoPath.Reason != pce.ReasonDiversity {
			return nil
		}
		return []pcep.SVEC{svec}
	}
	if slices.ContainsFunc(jobs, func(j *job) bool { return j.wire.RP.SupplyOF }) {
		if svec.OF = (&pcep.OF{Code: objectiveCodes[jobs[0].query.Objective]}); svec.OF.Code == pcep.OFMinimumCost {
			svec.OF.Code = pcep.OFMinimumCumulativeCost
		}
	}
	var cost uint64
	for i := range answer.Paths {
		cost += answer.Paths[i].Cost
	}
	for i := range svec.Metrics {
		if !svec.Metrics[i].Ignored {
			svec.Metrics[i].Value = float32(cost)
		}
	}
	if svec.OF == nil && len(svec.Metrics) == 0 {
		return nil
	}
	return []pcep.SVEC{svec}
}
