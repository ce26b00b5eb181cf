package main

import (
	"encoding/xml"
	"testing"
)

func TestPlotPutsEveryPointWithinItsAxes(t *testing.T) {
	lines := []series{{"a < b", "red", []point{{2, 0, false}, {64, 0.2, false}}}, {"c", "blue", []point{{2, 100, true}}}}
	var svg struct {
		Circles []struct {
			X float64 `xml:"cx,attr"`
			Y float64 `xml:"cy,attr"`
		} `xml:"circle"`
	}
	if err := xml.Unmarshal(plot("title", "axis", lines), &svg); err != nil || len(svg.Circles) != 3 {
		t.Fatalf("%d points, %v", len(svg.Circles), err)
	}
	for _, c := range svg.Circles {
		if c.X < left || c.X > right || c.Y < top || c.Y > bottom {
			t.Errorf("point %v lies outside", c)
		}
	}
}
