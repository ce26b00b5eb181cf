package negotiate

import (
	"cmp"
	"maps"
	"slices"
)

// Link is a buyer and one of its sellers, by the caller's names for them.
type Link struct{ Buyer, Seller string }

// SortedLinks returns the links of the messages, by seller and buyer.
func SortedLinks[T any](messages map[Link]T) []Link {
	return slices.SortedFunc(maps.Keys(messages), func(a, b Link) int {
		return cmp.Or(cmp.Compare(a.Seller, b.Seller), cmp.Compare(a.Buyer, b.Buyer))
	})
}

// BySeller returns the links of the messages by their seller, in a fixed order.
func BySeller[T any](messages map[Link]T) map[string][]Link {
	links := map[string][]Link{}
	for _, l := range SortedLinks(messages) {
		links[l.Seller] = append(links[l.Seller], l)
	}
	return links
}
