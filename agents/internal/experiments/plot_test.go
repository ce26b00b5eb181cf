package main

import (
	"encoding/xml"
	"testing"
)

func TestPlotPutsEveryPointWithinItsAxes(t *testing.T) {
	for _, points := range [][]point{{{0.02, -4.7}, {64, 0.2}, {10, 100}}, {{1, 0}}} {
		var svg struct {
			Circles []struct {
				X float64 `xml:"cx,attr"`
				Y float64 `xml:"cy,attr"`
			} `xml:"circle"`
		}
		drawn := plot{title: "a < b", lines: []series{{"c & d", points}}}.svg()
		if err := xml.Unmarshal(drawn, &svg); err != nil || len(svg.Circles) != len(points) {
			t.Fatalf("%d points of %d, %v", len(svg.Circles), len(points), err)
		}
		for _, c := range svg.Circles {
			if within := c.X >= left && c.X <= right && c.Y >= top && c.Y <= bottom; !within {
				t.Errorf("point %v lies outside", c)
			}
		}
	}
}
