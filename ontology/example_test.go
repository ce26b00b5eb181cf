package ontology_test

import (
	"fmt"
	"log"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology"
)

type Book struct {
	Title   string   `sl:"title,required"`
	Authors []string `sl:"authors,set"`
}

type Costs struct {
	_     struct{} `sl:"costs,positional"`
	Book  Book
	Price float64
}

type Sell struct{ Book Book }

func ExampleEncode() {
	costs := Costs{Book: Book{Title: "Emma", Authors: []string{"Jane Austen"}}, Price: 12.5}
	for _, language := range []string{ontology.SL, ontology.XML, ontology.JSON} {
		m := acl.Message{Performative: acl.Inform, Language: language}
		if err := ontology.Encode(&m, costs); err != nil {
			log.Fatal(err)
		}
		fmt.Println(m.Content)
	}
	// Output:
	// ((costs (book :title Emma :authors (set "Jane Austen")) 12.5))
	// <Costs><Book><Title>Emma</Title><Authors>Jane Austen</Authors></Book><Price>12.5</Price></Costs>
	// {"Book":{"Title":"Emma","Authors":["Jane Austen"]},"Price":12.5}
}

func ExampleDecode() {
	m := acl.Message{
		Language: "fipa-sl0",
		Content:  "((action (agent-identifier :name shop@town) (sell :book (book :title Emma))))",
	}
	request, err := ontology.Decode[ontology.Action[Sell]](m)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(request.Actor.Name, request.Act.Book.Title)

	_, err = ontology.Decode[Book](acl.Message{Content: "((book :authors (set Austen)))"})
	fmt.Println(err)
	// Output:
	// shop@town Emma
	// read content as ontology_test.Book: slot "title" of book: is missing
}
