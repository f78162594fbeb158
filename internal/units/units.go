// Package units reads and writes bandwidths and delays as people type them.
package units

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// MaxBandwidth is far above any link, and low enough that sums cannot overflow.
const MaxBandwidth = 1e18

var quantity = regexp.MustCompile(`^\+?((?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][+-]?\d{1,2})?)[\s\p{Zs}]*(\S*)$`)

// signalRates are in bits a second: RFC 3471 §3.1.2, and ITU-T G.707 for the
// virtual containers.
var signalRates = map[string]uint64{
	"ds0": 64e3, "ds1": 1544e3, "t1": 1544e3, "e1": 2048e3, "ds2": 6312e3, "e2": 8448e3,
	"e3": 34368e3, "ds3": 44736e3, "t3": 44736e3, "e4": 139264e3,
	"sts1": 51840e3, "oc1": 51840e3, "stm0": 51840e3,
	"oc3": 155520e3, "stm1": 155520e3, "oc12": 622080e3, "stm4": 622080e3,
	"oc48": 2488320e3, "stm16": 2488320e3, "oc192": 9953280e3, "stm64": 9953280e3,
	"oc768": 39813120e3, "stm256": 39813120e3,
	"vc11": 1664e3, "vc12": 2240e3, "vc2": 6848e3, "vc3": 48960e3, "vc4": 150336e3,
	"vc44c": 601344e3, "vc416c": 2405376e3, "vc464c": 9621504e3, "vc4256c": 38486016e3,
	"gige": 1e9,
}

var (
	bandwidthUnit  = regexp.MustCompile(`^(?i:([kmgt]?)(b|bps|b/s|bit|bits|bits?/s|bits?/sec|e|be|ige)?)$`)
	byteUnit       = regexp.MustCompile(`^[kKMGT]?(B|Bps|B/s)$`)
	bandwidthScale = map[string]int64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
	delayScale     = map[string]int64{"": 1, "us": 1, "µs": 1, "μs": 1, "usec": 1, "ms": 1e3, "msec": 1e3, "s": 1e6, "sec": 1e6}
)

// ParseBandwidth returns the bits a second in text such as "10G", "2.5 Gbps",
// "STM-64" or "1000000".
func ParseBandwidth(text string) (uint64, error) {
	text = strings.TrimSpace(text)
	if bits, ok := plainBandwidth(text); ok {
		return bits, nil
	}
	match := quantity.FindStringSubmatch(text)
	if match == nil {
		if rate, ok := signalRates[strings.NewReplacer("-", "", " ", "").Replace(strings.ToLower(text))]; ok {
			return rate, nil
		}
		return 0, fmt.Errorf("%.40q is not a bandwidth: use bits a second, such as 10G, 2.5 Gbps or STM-64", text)
	}
	if byteUnit.MatchString(match[2]) {
		return 0, fmt.Errorf("%.40q could mean bytes: use bits a second, such as 10G or 10 Gbps", text)
	}
	unit := bandwidthUnit.FindStringSubmatch(match[2])
	if unit == nil {
		return 0, fmt.Errorf("%.40q has an unknown unit: use k, M, G or T", text)
	}
	bits, ok := scale(match[1], bandwidthScale[strings.ToLower(unit[1])], MaxBandwidth)
	if !ok {
		return 0, fmt.Errorf("%.40q is too large: the most is 1000000T", text)
	}
	return bits, nil
}

// plainBandwidth is the fast path, for digits and at most a one-letter prefix.
func plainBandwidth(text string) (uint64, bool) {
	factor := int64(1)
	if last := len(text) - 1; last > 0 && text[last] > '9' {
		text, factor = text[:last], bandwidthScale[string(rune(text[last]|0x20))]
	}
	whole, err := strconv.ParseUint(text, 10, 64)
	return whole * uint64(factor), err == nil && factor != 0 && whole <= MaxBandwidth/uint64(factor)
}

// ParseDelay returns the microseconds in text such as "2.5ms" or "2500".
func ParseDelay(text string) (uint32, error) {
	if micros, err := strconv.ParseUint(text, 10, 32); err == nil {
		return uint32(micros), nil
	}
	if match := quantity.FindStringSubmatch(strings.TrimSpace(text)); match != nil {
		if factor, ok := delayScale[strings.ToLower(match[2])]; ok {
			micros, ok := scale(match[1], factor, math.MaxUint32)
			if !ok {
				return 0, fmt.Errorf("%.40q is too large: the most is 4294s", text)
			}
			return uint32(micros), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a delay: use microseconds, or text such as 2.5ms", text)
}

// scale multiplies exactly, so that "2.3G" is not a bit short, and rounds to the nearest.
func scale(number string, factor int64, limit uint64) (uint64, bool) {
	if whole, err := strconv.ParseUint(number, 10, 64); err == nil {
		return whole * uint64(factor), whole <= limit/uint64(factor)
	}
	exact, ok := new(big.Rat).SetString(number)
	if !ok {
		return 0, false
	}
	exact.Mul(exact, big.NewRat(factor, 1)).Add(exact, big.NewRat(1, 2))
	rounded := new(big.Int).Quo(exact.Num(), exact.Denom())
	return rounded.Uint64(), rounded.IsUint64() && rounded.Uint64() <= limit
}

// FormatBandwidth writes bits a second exactly, such as "2.5G".
func FormatBandwidth(bits uint64) string {
	for i, suffix := range []string{"T", "G", "M", "k"} {
		if digits := 12 - 3*i; bits >= uint64(math.Pow10(digits)) {
			return pointAt(bits, digits) + suffix
		}
	}
	return strconv.FormatUint(bits, 10)
}

// FormatDelay writes microseconds exactly, such as "2.5ms".
func FormatDelay(micros uint64) string {
	if micros < 1000 {
		return strconv.FormatUint(micros, 10) + "µs"
	}
	return pointAt(micros, 3) + "ms"
}

func pointAt(value uint64, decimals int) string {
	digits := strconv.FormatUint(value, 10)
	point := len(digits) - decimals
	return strings.TrimSuffix(digits[:point]+"."+strings.TrimRight(digits[point:], "0"), ".")
}

// ToWire converts bits a second to the bytes a second that BGP-LS, PCEP and
// RSVP carry. Compare bandwidths in this form: routers do, and a request for
// exactly a link's bandwidth then fits however each was rounded.
func ToWire(bits uint64) float32 {
	return float32(float64(bits) / 8)
}

// FromWire returns the roundest number of bits a second that has this wire
// form, so that a 100G link does not read 99.999997952G.
func FromWire(bytes float32) (uint64, error) {
	exact := float64(bytes) * 8
	if !(exact >= 0 && exact <= MaxBandwidth*1.000001) {
		return 0, errors.New("bandwidth is negative, too large or not a number")
	}
	if exact == 0 {
		return 0, nil
	}
	for step := math.Pow10(int(math.Log10(exact))); step >= 1; step /= 10 {
		if bits := uint64(math.Round(exact/step)) * uint64(step); ToWire(bits) == bytes {
			return min(bits, MaxBandwidth), nil
		}
	}
	return uint64(math.Ceil(exact)), nil
}
