package topofile

import (
	"fmt"
	"strings"
)

type numberKind uint8

const (
	count    numberKind = iota + 1 // whole, with no unit
	quantity                       // may have a fraction and a unit
)

var numberFields = map[string]numberKind{
	"igp_metric": count, "te_metric": count, "local_id": count, "remote_id": count, "msd": count, "from_asn": count, "to_asn": count,
	"bandwidth": quantity, "reservable": quantity, "unreserved": quantity, "delay": quantity, "distance": quantity,
}

// groupMarks can only separate thousands.
const groupMarks = " '’\u00a0\u202f\u2009"

// splitNumber returns the digits and marks that a cell begins with, and the rest.
func splitNumber(cell string) (number, rest string) {
	rest = strings.TrimLeft(cell, "0123456789.,"+groupMarks)
	return strings.TrimRight(cell[:len(cell)-len(rest)], groupMarks), rest
}

// plainNumber rewrites a number that has the given decimal mark with a point and
// no separators. It is false if the number cannot be read with that mark.
func plainNumber(number, decimalMark string) (string, bool) {
	whole, fraction, hasFraction := strings.Cut(number, decimalMark)
	groups := strings.Split(strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return ' '
		}
		return r
	}, whole), " ")
	ok := isDigits(fraction) && (len(groups) == 1 || groups[0] != "" && len(groups[0]) <= 3 && groups[0][0] != '0')
	for _, group := range groups[1:] {
		ok = ok && len(group) == 3
	}
	if whole = strings.Join(groups, ""); hasFraction {
		return whole + "." + fraction, ok
	}
	return whole, ok
}

// number rewrites a number from the sheet's locale. One such as 1,500 reads in
// two ways, and needs the rest of the sheet to decide.
func (s *sheet) number(number string, whole bool) (string, error) {
	if isDigits(number) {
		return number, nil
	}
	withPoint, pointFits := plainNumber(number, ".")
	withComma, commaFits := plainNumber(number, ",")
	switch {
	case !pointFits && !commaFits:
		return "", fmt.Errorf("%.40q is not a number", number)
	case !commaFits || pointFits && withPoint == withComma:
		return withPoint, nil
	case !pointFits:
		return withComma, nil
	}
	switch point, comma := s.decimalMarks(); {
	case comma && !point:
		return withComma, nil
	case point && !comma, !comma && s.delimiter == ',' && (whole || strings.Contains(number, ".")):
		return withPoint, nil
	case whole && !strings.HasSuffix(number, "000"):
		return number[:len(number)-4] + number[len(number)-3:], nil
	}
	return "", fmt.Errorf("%.40q may be %s or %s: write it with no thousands separator, and not with three decimals", number, withPoint, withComma)
}

// findDecimalMarks tells which marks the sheet's unambiguous numbers call for.
func (s *sheet) findDecimalMarks() (point, comma bool) {
	rows := s.reader(s.text)
	for row, err := rows.Read(); err == nil; row, err = rows.Read() {
		for i, cell := range row[:min(len(row), len(s.columns))] {
			if field := s.columns[i].field; numberFields[field] != 0 && field != "unreserved" {
				number, _ := splitNumber(strings.TrimSpace(cell))
				_, pointFits := plainNumber(number, ".")
				_, commaFits := plainNumber(number, ",")
				point, comma = point || pointFits && !commaFits, comma || commaFits && !pointFits
			}
		}
	}
	return point, comma
}
