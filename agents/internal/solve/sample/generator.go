package sample

import (
	"math/rand/v2"
	"time"
)

// generator draws the numbers of a problem.
type generator struct{ *rand.Rand }

func newGenerator(seed uint64) generator { return generator{rand.New(rand.NewPCG(seed, 0x73616d70))} }

func (d generator) between(low, high int) int { return low + d.IntN(high-low+1) }

func (d generator) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d generator) minutes(low, high int) time.Duration {
	return time.Duration(d.between(low, high)) * time.Minute
}

func pick[T any](d generator, values ...T) T { return values[d.IntN(len(values))] }
