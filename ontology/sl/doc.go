// Package sl reads and writes FIPA-SL (SC00008), the standard content language.
//
// [Parse] turns a message's content into [Term] values, and [Content.Check]
// holds them against the grammar or one of its profiles. [Marshal] and
// [Unmarshal] bind terms to Go values, so that an ontology is a few types:
//
//	type Book struct { // (book :title Emma :authors (set Austen))
//		Title   string   `sl:"title,required"`
//		Authors []string `sl:"authors,set"`
//	}
//
//	type Costs struct { // (costs (book ...) 12.5)
//		_     struct{} `sl:"costs,positional"`
//		Book  Book
//		Price float64
//	}
//
// Most agents need only Encode and Decode of package ontology, which call these.
package sl
