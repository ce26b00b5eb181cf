package optimizer

import "github.com/nephrite-agents/nephrite/agents/internal/negotiate"

// side is the end of a link at which a workflow of the site stands.
type side bool

const (
	asBuyer  side = true
	asSeller side = false
)

// collect adds a workflow's messages, which are by partner, to those of its rank.
func collect[M any](s side, all map[negotiate.Link]M, workflow string, own map[string]M) {
	for partner, message := range own {
		link := negotiate.Link{Buyer: partner, Seller: workflow}
		if s == asBuyer {
			link = negotiate.Link{Buyer: workflow, Seller: partner}
		}
		all[link] = message
	}
}

// divide sorts a rank's messages by workflow, and then by partner.
func divide[M any](s side, all map[negotiate.Link]M) map[string]map[string]M {
	parts := map[string]map[string]M{}
	for link, message := range all {
		workflow := link.Seller
		partner := link.Buyer
		if s == asBuyer {
			workflow = link.Buyer
			partner = link.Seller
		}
		if parts[workflow] == nil {
			parts[workflow] = map[string]M{}
		}
		parts[workflow][partner] = message
	}
	return parts
}
