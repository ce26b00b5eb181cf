package sl

import (
	"slices"
	"testing"
)

func TestProfiles(t *testing.T) {
	const none Profile = "none"
	for _, c := range []struct {
		name, content string
		smallest      Profile
	}{
		{"08-01 several expressions", "((action a (f)) true (p 1))", SL0},
		{"08-01 a number is no expression", "(5)", none},
		{"08-01 a frame is no expression", "((book :title x))", none},
		{"08-02 keywords ignore case", "((NoT (DONE (Action a f))))", SL1},
		{"08-08 terms", "((p (set) (sequence 1 a) (f) (g :a (h 1)) (action a b)))", SL0},
		{"08-08 named elements", "((p (set :a 1)))", none},
		{"08-09 bare symbol", "(raining)", SL0},
		{"08-09 predicate without arguments", "((raining))", none},
		{"08-09 result", "((result (action a f) 1))", SL0},
		{"08-10 and has two operands", "((and p q r))", none},
		{"08-10 quantifier needs a variable", "((forall x (p x)))", none},
		{"08-10 done needs an action", "((done (p a)))", none},
		{"08-10 done with a condition", "((done (action a f) p))", SL2},
		{"08-10 feasible", "((feasible (action a f)))", SL2},
		{"08-11 composite actions", "((; (action a f) (| (action a g) (action a h))))", SL2},
		{"08-11 embedded act", `((action a (inform :sender a :content "(p)")))`, SL0},
		{"08-12 identifying expression as a term", "((p (all ?x (q ?x))))", SL2},
		{"08-13 answer", "((= (iota ?x (p ?x)) 5))", SL2},
		{"08-14 no variables", "((p ?x))", SL2},
		{"08-14 no equality", "((= a b))", SL2},
		{"08-15 connectives", "((or (not p) (and q (r 1))))", SL1},
		{"08-15 no implies", "((implies p q))", SL2},
		{"08-16 prefix", "((forall ?x (exists ?y (p ?x ?y))))", SL2},
		{"08-16 prefix under a modal operator", "((not (B a (exists ?y (p ?y)))))", SL2},
		{"08-16 forall after exists", "((exists ?x (forall ?y (p ?x ?y))))", Full},
		{"08-16 quantifier under a connective", "((not (exists ?y (p ?y))))", Full},
		{"08-X1 a quoted keyword is a predicate", `(("not" a b))`, SL0},
		{"08-X2 keywords only at the head", "((p i B (action i u)))", SL0},
	} {
		t.Run(c.name, func(t *testing.T) {
			content, err := Parse(c.content)
			if err != nil {
				t.Fatal(err)
			}
			from := slices.Index(profiles[:], c.smallest)
			for i, profile := range profiles {
				if err, want := content.Check(profile), from >= 0 && i >= from; (err == nil) != want {
					t.Errorf("%s: got %v, want allowed = %v", profile, err, want)
				}
			}
		})
	}
}
