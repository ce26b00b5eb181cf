package solver

import (
	"context"
	"math/rand/v2"
)

type jobShop struct{}

func (s *Shop) asJobShop() *jobShop { return nil }

func (j *jobShop) improve(context.Context, *Schedule, int, *rand.Rand) *Schedule { return nil }
