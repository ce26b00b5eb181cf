package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strconv"
)

type series struct {
	name, colour string
	points       []point
}

type point struct {
	x, y    float64
	stopped bool // at its time limit, unsolved
}

// The edges of the picture and of its axes, in pixels.
const (
	width, height = 640, 400
	left, right   = 70, 610
	top, bottom   = 70, 345
)

// plot draws seconds against size on logarithmic axes. The first series has all sizes.
func plot(title, axis string, lines []series) []byte {
	sizes := lines[0].points
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range lines {
		for _, p := range s.points {
			low, high = min(low, math.Floor(decade(p.y))), max(high, math.Floor(decade(p.y))+1)
		}
	}
	x := func(size float64) float64 {
		return left + (right-left)*math.Log(size/sizes[0].x)/math.Log(sizes[len(sizes)-1].x/sizes[0].x)
	}
	y := func(power float64) float64 { return bottom - (bottom-top)*(power-low)/(high-low) }
	var svg bytes.Buffer
	text := func(x, y float64, attributes, words string) {
		fmt.Fprintf(&svg, "<text x=\"%.0f\" y=\"%.0f\" %s>%s</text>\n", x, y, attributes, html.EscapeString(words))
	}
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" fill="#222" role="img">`, width, height)
	fmt.Fprintf(&svg, "\n<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n", html.EscapeString(title))
	text(left, 26, `font-size="16" font-weight="bold"`, title)
	text((left+right)/2, height-12, `text-anchor="middle"`, axis)
	text(-(top+bottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, "Seconds")
	for power := low; power <= high; power++ {
		fmt.Fprintf(&svg, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>\n", left, y(power), right)
		text(left-8, y(power)+4, `text-anchor="end"`, strconv.FormatFloat(math.Pow10(int(power)), 'f', -1, 64))
	}
	for _, p := range sizes {
		text(x(p.x), bottom+20, `text-anchor="middle"`, strconv.Itoa(int(p.x)))
	}
	for i, s := range lines {
		text(left+float64(i)*240, 50, `fill="`+s.colour+`" font-weight="bold"`, s.name)
		fmt.Fprintf(&svg, `<polyline fill="none" stroke="%s" stroke-width="2" points="`, s.colour)
		for _, p := range s.points {
			fmt.Fprintf(&svg, "%.1f,%.1f ", x(p.x), y(decade(p.y)))
		}
		svg.WriteString("\"/>\n")
		for _, p := range s.points {
			fill := s.colour
			if p.stopped {
				fill = "#fff"
				text(x(p.x)-10, y(decade(p.y))-6, `text-anchor="end" fill="`+s.colour+`"`, "stopped unsolved")
			}
			fmt.Fprintf(&svg, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"%s\" stroke=\"%s\" stroke-width=\"2\"/>\n", x(p.x), y(decade(p.y)), fill, s.colour)
		}
	}
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

func decade(seconds float64) float64 { return math.Log10(max(seconds, 1e-4)) }
