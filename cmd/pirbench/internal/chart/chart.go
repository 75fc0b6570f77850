// Package chart draws the project's plots.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Figure is a row of panels.
type Figure []Panel

// A Panel is one pair of axes.
type Panel struct {
	Title  string
	X, Y   Axis
	Curves []Curve

	Caption string // lines of text below the panel

	LegendLeft, LegendTop bool
}

// An Axis runs from its first tick to its last.
type Axis struct {
	Label string
	Log   bool
	Ticks []float64
}

// A Curve is a line through points. Curves of one Colour belong together.
type Curve struct {
	Label  string
	Colour int
	Dashed bool
	Points plotter.XYs
}

// Add appends a point.
func (c *Curve) Add(x, y float64) { c.Points = append(c.Points, plotter.XY{X: x, Y: y}) }

// These colours are distinguishable for readers with colour blindness.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {80, 80, 80, 255}}

// Format returns "svg" or "png", by the ending of path.
func Format(path string) (string, error) {
	format := strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
	if format != "svg" && format != "png" {
		return "", fmt.Errorf("%q must end in .svg or .png", path)
	}
	return format, nil
}

// Render draws the figure in a format that Format returned.
func (f Figure) Render(format string) ([]byte, error) {
	width, height := vg.Length(max(4.6*float64(len(f)), 7))*vg.Inch, 4.4*vg.Inch
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == "png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White) // or an SVG is unreadable on a dark page
	page.Fill(page.Rectangle.Path())

	const pad = 12
	tiles := draw.Tiles{Rows: 1, Cols: len(f), PadX: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, panel := range f {
		p, err := panel.plot()
		if err != nil {
			return nil, err
		}
		tile := drawCaption(tiles.At(page, i, 0), panel.Caption)
		// A viewer that lacks our font substitutes one with other widths. So every legend has its marks on
		// the left, and its text runs to the right, into free space.
		p.Legend.Left = true
		if !panel.LegendLeft {
			p.Legend.XOffs = p.DataCanvas(tile).Size().X - legendWidth
		}
		p.Draw(tile)
	}
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	if format == "png" {
		return out.Bytes(), err
	}
	return bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif")), err
}

// drawCaption writes at the foot of a tile, and returns the room above.
func drawCaption(tile draw.Canvas, caption string) draw.Canvas {
	if caption == "" {
		return tile
	}
	const gap = 10
	style := draw.TextStyle{Color: color.Black, Font: sans(9), Handler: plot.DefaultTextHandler}
	tile.FillText(style, tile.Min, caption)
	return draw.Crop(tile, 0, 0, style.Height(caption)+gap, 0)
}

// legendWidth is in points. It fits the widest label with a third to spare.
const legendWidth = 130

func (panel Panel) plot() (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.Title.TextStyle.Font = panel.Title, 8, sans(12)
	p.Legend.Top, p.Legend.TextStyle.Font, p.Legend.ThumbnailWidth = panel.LegendTop, sans(9), 30
	p.Legend.Padding = 3
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(grid)
	for _, curve := range panel.Curves {
		line, points, err := plotter.NewLinePoints(curve.Points)
		if err != nil {
			return nil, err
		}
		line.Color, line.Width = palette[curve.Colour%len(palette)], 1.5
		points.Color, points.Shape = line.Color, draw.CircleGlyph{}
		if curve.Dashed {
			line.Dashes, points.Shape, points.Radius = []vg.Length{5, 3}, draw.RingGlyph{}, 3.5
		}
		p.Add(line, points)
		p.Legend.Add(curve.Label, line, points)
	}
	panel.X.apply(&p.X)
	panel.Y.apply(&p.Y)
	return p, nil
}

func (a Axis) apply(to *plot.Axis) {
	to.Label.Text, to.Label.TextStyle.Font, to.Tick.Label.Font = a.Label, sans(11), sans(9)
	to.Min, to.Max = a.Ticks[0], a.Ticks[len(a.Ticks)-1]
	if a.Log {
		to.Scale = plot.LogScale{}
	}
	var ticks plot.ConstantTicks
	for _, value := range a.Ticks {
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 4, 64)})
	}
	to.Tick.Marker = ticks
}

func sans(size font.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}
