package wire

import "github.com/nephrite-agents/nephrite/platform"

// The kinds of alert. One without a code says that the contract cannot be kept, and asks for a new plan.
const (
	// AlertChance says that capacity has come back, so a better plan may exist.
	AlertChance platform.Code = "chance"
	// AlertNews says that the work has gone otherwise than planned, but no later.
	AlertNews platform.Code = "news"
	// AlertDiffer says that a supplier lacks the contract. The customer waits for an operator's repair.
	AlertDiffer platform.Code = "books-differ"
	// AlertAgree takes an AlertDiffer back.
	AlertAgree platform.Code = "books-agree"
)
