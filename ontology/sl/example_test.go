package sl_test

import (
	"fmt"
	"log"

	"github.com/nephrite-agents/nephrite/ontology/sl"
)

func ExampleParse() {
	answer, err := sl.Parse("((= (iota ?x (price Emma ?x)) 12.5))")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sl.Unmarshal[float64](answer[0].Arg(1)))

	_, err = sl.Parse("((price Emma 12-50))")
	fmt.Println(err)
	// Output:
	// 12.5 <nil>
	// SL at line 1, column 14: expected a word, a number or a date-time, found "12-50"
}

func ExampleContent_Check() {
	x := sl.Var("x")
	query := sl.Content{sl.Call("iota", x, sl.Call("price", sl.Text("Emma"), x))}
	fmt.Println(query)
	fmt.Println(query.Check(sl.SL0))
	// Output:
	// ((iota ?x (price Emma ?x)))
	// not fipa-sl0: iota needs fipa-sl2, at (iota ?x (price Emma ?x))
}
