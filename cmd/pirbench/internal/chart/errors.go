package chart

import (
	"fmt"
	"io"

	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/rmfast"
)

// simulationLimit ends the simulation of one point at 200 errors or two million codewords.
var simulationLimit = channel.Count{Words: 2_000_000, Errors: 200}

// A point with fewer than minErrors errors is too imprecise to draw.
const minErrors = 20

// Errors simulates SoftDecoder.DecodeBatch, and draws its word error rate for several efforts.
func Errors(progressTo io.Writer) (Figure, error) {
	codes, efforts := [][2]int{{2, 8}, {3, 7}, {3, 8}}, []int{1, 4, 16, 64}
	bar := progress.Start(progressTo, "simulating", int64(len(codes)*len(efforts)))
	defer bar.Finish()
	var figure Figure
	for _, rm := range codes {
		panel := Panel{
			Title: fmt.Sprintf("RM(%d,%d), BPSK with Gaussian noise", rm[0], rm[1]), LegendLeft: true,
			X: Axis{Label: "Eb/N0, dB", Ticks: []float64{0, 1, 2, 3, 4, 5, 6}},
			Y: Axis{Label: "word error rate", Log: true, Ticks: []float64{1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1}},
		}
		for i, effort := range efforts {
			curve, err := errorCurve(rm[0], rm[1], effort)
			if err != nil {
				return nil, err
			}
			curve.Colour = i
			panel.Curves = append(panel.Curves, curve)
			bar.Add(1)
		}
		figure = append(figure, panel)
	}
	return figure, nil
}

func errorCurve(r, m, effort int) (curve Curve, err error) {
	code, err := rmfast.New(r, m)
	if err != nil {
		return curve, err
	}
	decoder, err := code.NewSoftDecoder(effort)
	if err != nil {
		return curve, err
	}
	curve.Label = fmt.Sprint("effort ", effort)
	for decibels := 0.0; decibels <= 6; decibels += 0.5 {
		count, err := channel.SimulateBatches(code, decoder.DecodeBatch, decibels, simulationLimit)
		if err != nil || count.Errors < minErrors {
			return curve, err
		}
		curve.Add(decibels, count.Rate())
		if count.Errors < 3*minErrors {
			break // the next point would have too few errors
		}
	}
	return curve, nil
}
