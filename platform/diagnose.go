package platform

import (
	"context"

	"github.com/nephrite-agents/nephrite/platform/internal/network"
)

// Finding is one result of [Diagnose].
type Finding struct {
	// Subject is what was checked, such as "certificate" or an address.
	Subject string `json:"subject"`
	// Verdict is "ok", "warning" or "fault".
	Verdict string `json:"verdict"`
	Detail  string `json:"detail"`
}

// Diagnose checks cfg's certificates, keys, address and seeds, and for each
// partner's HTTP-MTP address, the way there, its clock and the way back. An
// address may be given as PLATFORM=ADDRESS, to check who answers there. If no
// container is running with cfg, Diagnose listens in its place until it returns.
func Diagnose(ctx context.Context, cfg Config, partners ...string) []Finding {
	var findings []Finding
	for _, f := range network.Diagnose(ctx, cfg.network(), partners) {
		findings = append(findings, Finding(f))
	}
	return findings
}
