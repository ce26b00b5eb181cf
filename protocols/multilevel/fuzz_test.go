package multilevel

import "testing"

// Whatever a survey's answers say, the links that are left form no cycle.
func FuzzGraph(f *testing.F) {
	f.Add("top\tT\tx\ty\nx\tX\ty\ny\tY\tx\tleaf\nleaf\t\n")
	f.Add("top\tT\ttop\tghost\r\nlost\tL\tlost\n\n\t")
	f.Fuzz(func(t *testing.T, lines string) {
		vertices := parseGraph(lines)
		cut := map[[2]string]bool{}
		for _, c := range findCuts("top", vertices) {
			cut[[2]string{c[0], c[1]}] = true
		}
		for len(vertices) > 0 {
			before := len(vertices)
			for name, v := range vertices {
				waits := false
				for _, supplier := range v.suppliers {
					_, left := vertices[supplier]
					waits = waits || left && !cut[[2]string{name, supplier}]
				}
				if !waits {
					delete(vertices, name)
				}
			}
			if len(vertices) == before {
				t.Fatalf("these wait for one another: %v", vertices)
			}
		}
	})
}
