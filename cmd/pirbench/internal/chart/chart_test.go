package chart

import (
	"bytes"
	"encoding/xml"
	"regexp"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/channel"
)

func TestSpeed(t *testing.T) {
	panel := Speed(map[string]float64{
		"Read/size=256MiB/impl=roofline": 30e9, "Scan/size=256MiB/queries=1/impl=generic": 20e9, "Scan/size=256MiB/queries=64/impl=generic": 3e9,
	})[0]
	generic := panel.Curves[len(panel.Curves)-1].Points
	if !slices.Equal(panel.Y.Ticks, []float64{2, 5, 10, 20, 50}) || panel.Curves[0].Points[3].Y != 30 || len(generic) != 2 || generic[1].X != 64 || generic[1].Y != 3 {
		t.Errorf("got %+v", panel)
	}
}

func TestErrorsFallWithEffort(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	defer func(was channel.Count) { simulationLimit = was }(simulationLimit)
	simulationLimit = channel.Count{Words: 300, Errors: 100}
	figure, err := Errors(nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, panel := range figure {
		if minEffort, maxEffort := panel.Curves[0].Points, panel.Curves[3].Points; maxEffort[0].Y >= minEffort[0].Y || minEffort[2].Y >= minEffort[0].Y {
			t.Errorf("%s: %v and %v", panel.Title, minEffort, maxEffort)
		}
	}
}

// A processor's name is whatever its hypervisor says.
func TestTextStaysTextInSVG(t *testing.T) {
	figure := Rates()
	figure[0].Title = `<script>&"`
	svg, err := figure.Render("svg")
	if err != nil || bytes.Contains(svg, []byte("<script>")) || xml.Unmarshal(svg, new(struct{})) != nil {
		t.Errorf("got %v, or a broken picture", err)
	}
}

// Text that is set to end at its marks would run into them in a wider font.
func TestLegendsStartAtOnePlace(t *testing.T) {
	svg, err := Rates().Render("svg")
	starts := map[string]bool{}
	for _, match := range regexp.MustCompile(`<text x="([\d.]+)"[^>]*sans-serif[^>]*>R[MS], `).FindAllSubmatch(svg, -1) {
		starts[string(match[1])] = true
	}
	if err != nil || len(starts) != 3 {
		t.Errorf("the labels of three panels start at %v: %v", starts, err)
	}
}

func TestSpeedCaptionStaysOnThePage(t *testing.T) {
	svg, err := Speed(map[string]float64{"Read/size=256MiB/impl=roofline": 30e9}).Render("svg")
	if err != nil || !bytes.Contains(svg, []byte("pass the roofline")) {
		t.Fatalf("got %v, or no caption", err)
	}
	if off := regexp.MustCompile(`<text x="-[^>]*>[^<]*`).Find(svg); off != nil {
		t.Errorf("this starts left of the page: %s", off)
	}
}
