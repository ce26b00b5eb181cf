package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// plot is a line chart with a logarithmic horizontal axis, so every x must be above 0.
type plot struct {
	title, xLabel, yLabel string
	lines                 []series
}

type series struct {
	name   string
	points []point
}

type point struct{ x, y float64 }

// The edges of the picture and of its axes, in pixels. The legend is to the right of the axes.
const (
	width, height = 680, 400
	left, right   = 70, 500
	top, bottom   = 60, 345
	legendStep    = 24
)

var colours = []string{"#0b7a53", "#b4530a", "#2458b3", "#8a3aa3", "#b3243f", "#555"}

func (p plot) save(folder, name string) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, name+".svg"), p.svg(), 0o644)
}

func (p plot) svg() []byte {
	var xs, ys []float64
	for _, line := range p.lines {
		for _, at := range line.points {
			xs = append(xs, at.x)
			ys = append(ys, at.y)
		}
	}
	xTicks := decades(slices.Min(xs), slices.Max(xs))
	yTicks := roundSteps(min(0, slices.Min(ys)), slices.Max(ys))
	x := func(value float64) float64 {
		return left + (right-left)*math.Log(value/xTicks[0])/math.Log(slices.Max(xTicks)/xTicks[0])
	}
	y := func(value float64) float64 {
		return bottom - (bottom-top)*(value-yTicks[0])/(slices.Max(yTicks)-yTicks[0])
	}

	var svg bytes.Buffer
	text := func(x, y float64, attributes, words string) {
		fmt.Fprintf(&svg, "<text x=\"%.0f\" y=\"%.0f\" %s>%s</text>\n", x, y, attributes, html.EscapeString(words))
	}
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#222" role="img">`, width, height)
	fmt.Fprintf(&svg, "\n<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n", html.EscapeString(p.title))
	text(left, top/2, `font-size="16" font-weight="bold"`, p.title)
	text((left+right)/2, height-12, `text-anchor="middle"`, p.xLabel)
	text(-(top+bottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, p.yLabel)
	for _, tick := range yTicks {
		fmt.Fprintf(&svg, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>\n", left, y(tick), right)
		text(left-8, y(tick)+4, `text-anchor="end"`, tickLabel(tick))
	}
	for _, tick := range xTicks {
		text(x(tick), bottom+20, `text-anchor="middle"`, tickLabel(tick))
	}
	for i, line := range p.lines {
		colour := colours[i%len(colours)]
		text(right+legendStep, top+float64(i)*legendStep, `fill="`+colour+`" font-weight="bold"`, line.name)
		fmt.Fprintf(&svg, `<polyline fill="none" stroke="%s" stroke-width="2" points="`, colour)
		for _, at := range line.points {
			fmt.Fprintf(&svg, "%.1f,%.1f ", x(at.x), y(at.y))
		}
		svg.WriteString("\"/>\n")
		for _, at := range line.points {
			fmt.Fprintf(&svg, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3.5\" fill=\"%s\"/>\n", x(at.x), y(at.y), colour)
		}
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

// decades returns the powers of ten that enclose a range.
func decades(low, high float64) []float64 {
	var ticks []float64
	for power := math.Floor(math.Log10(low)); power <= math.Floor(math.Log10(high))+1; power++ {
		ticks = append(ticks, math.Pow(10, power))
	}
	return ticks
}

// roundSteps returns up to about ten multiples of a round number that enclose a range.
func roundSteps(low, high float64) []float64 {
	const (
		mostSteps     = 10
		smallestRange = 1e-3
	)
	span := max(high-low, smallestRange)
	step := math.Pow(10, math.Ceil(math.Log10(span/mostSteps)))
	for _, finer := range []float64{step / 5, step / 2} {
		if span/finer <= mostSteps {
			step = finer
			break
		}
	}
	var ticks []float64
	for n := math.Floor(low / step); n <= math.Floor(high/step)+1; n++ {
		ticks = append(ticks, n*step)
	}
	return ticks
}

func tickLabel(value float64) string { return strconv.FormatFloat(value, 'g', 6, 64) }
