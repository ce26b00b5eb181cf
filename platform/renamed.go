package platform

// Drained is the former name of DrainResult.
type Drained = DrainResult
