package chart

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// A tolerance is t, a and b: the numbers of colluding, unresponsive and lying servers.
type tolerance [3]int

// rateCurves returns the rates of both schemes for each RM(r, m) in codes. A scheme that does not exist has no point.
func rateCurves(tol tolerance, codes [][2]int, x func(n, k int) float64) (reedMuller, reedSolomon Curve) {
	t, a, b := tol[0], tol[1], tol[2]
	reedMuller.Label, reedSolomon.Label = fmt.Sprintf("RM, t=%d a=%d b=%d", t, a, b), fmt.Sprintf("RS, t=%d a=%d b=%d", t, a, b)
	reedSolomon.Dashed = true
	for _, rm := range codes {
		fewest := schedule.Fewest(rm[0], t, a, b)
		set := fewest.Widened(rm[1])
		n, k := set.Servers(), set.Dimension()
		if set.M >= fewest.M {
			reedMuller.Add(x(n, k), set.Rate())
		}
		if rate := schedule.ReedSolomonRate(n, k, t, a, b); rate > 0 {
			reedSolomon.Add(x(n, k), rate)
		}
	}
	return reedMuller, reedSolomon
}

func ratePanel(title string, axis Axis, codes [][2]int, x func(n, k int) float64, tolerances ...tolerance) Panel {
	panel := Panel{Title: title, X: axis, Y: Axis{Label: "PIR rate", Ticks: []float64{0, 0.2, 0.4, 0.6, 0.8, 1}}, LegendTop: true}
	for i, tol := range tolerances {
		reedMuller, reedSolomon := rateCurves(tol, codes, x)
		reedMuller.Colour, reedSolomon.Colour = i, i
		panel.Curves = append(panel.Curves, reedMuller, reedSolomon)
	}
	return panel
}

// Rates redraws the paper's Figure 1: the Reed–Muller scheme beside the Reed–Solomon one.
func Rates() Figure {
	var halfRate [][2]int
	lengths := Axis{Label: "servers n", Log: true}
	for m := 3; m <= 11; m += 2 { // only odd m have a code of rate 1/2
		halfRate, lengths.Ticks = append(halfRate, [2]int{m / 2, m}), append(lengths.Ticks, float64(int(1)<<m))
	}
	byLength := ratePanel("Storage code rate 1/2", lengths, halfRate, func(n, _ int) float64 { return float64(n) },
		tolerance{1, 1, 0}, tolerance{1, 1, 1}, tolerance{3, 1, 1})
	byLength.Y.Ticks, byLength.LegendTop = []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5}, false

	byCodeRate := func(m int, tolerances ...tolerance) Panel {
		var codes [][2]int
		for r := range m {
			codes = append(codes, [2]int{r, m})
		}
		axis := Axis{Label: "storage code rate k/n", Ticks: []float64{0, 0.2, 0.4, 0.6, 0.8, 1}}
		return ratePanel(fmt.Sprintf("%d servers", 1<<m), axis, codes, func(n, k int) float64 { return float64(k) / float64(n) }, tolerances...)
	}
	return Figure{byLength,
		byCodeRate(6, tolerance{1, 1, 0}, tolerance{1, 1, 1}, tolerance{1, 1, 3}),
		byCodeRate(7, tolerance{1, 1, 3}, tolerance{3, 1, 3}, tolerance{7, 1, 3})}
}
