package ontology

import (
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// Action is (action actor act): what a request asks of an agent.
type Action[T any] struct {
	_       struct{} `sl:"action,positional"`
	XMLName struct{} `xml:"action" json:"-"`
	Actor   acl.AID  `xml:"actor" json:"actor"`
	Act     T        `xml:"act" json:"act"`
}

// Done is (done action): the news that an action was carried out.
type Done[T any] struct {
	_       struct{}  `sl:"done,positional"`
	XMLName struct{}  `xml:"done" json:"-"`
	Action  Action[T] `xml:"action" json:"action"`
}

// Result is (result action value): what an action yielded.
type Result[T, V any] struct {
	_       struct{}  `sl:"result,positional"`
	XMLName struct{}  `xml:"result" json:"-"`
	Action  Action[T] `xml:"action" json:"action"`
	Value   V         `xml:"value" json:"value"`
}

// Pair is a content of two expressions, such as the action and the reason of a
// refusal, or the action and the condition of a proposal.
type Pair[A, B any] struct {
	_       struct{} `sl:"pair,positional"`
	XMLName struct{} `xml:"pair" json:"-"`
	First   A        `json:"first"`
	Second  B        `json:"second"`
}

func (Pair[A, B]) isPair() {}

func isPair[T any](v T) bool {
	_, ok := any(v).(interface{ isPair() })
	return ok
}

func encodeSL[T any](v T, language string) (string, error) {
	content, whole := any(v).(sl.Content)
	if !whole {
		t, err := sl.Marshal(v)
		if err != nil {
			return "", err
		}
		content = (sl.Content{t})
		if isPair(v) {
			content = t.Args
		}
	}
	if len(content) == 0 {
		return "", errors.New("SL content has at least one expression")
	}
	return content.String(), checkProfile(content, language)
}

func decodeSL[T any](text, language string) (v T, err error) {
	content, err := sl.Parse(text)
	if err == nil {
		err = checkProfile(content, language)
	}
	if err != nil {
		return v, err
	}
	if whole, ok := any(&v).(*sl.Content); ok {
		*whole = content
		return v, nil
	}
	if isPair(&v) {
		if len(content) != 2 {
			return v, fmt.Errorf("expected 2 expressions, found %d", len(content))
		}
		return sl.Unmarshal[T](sl.Call("pair", content...))
	}
	var closest error
	for _, t := range content {
		v, err = sl.Unmarshal[T](t)
		if err == nil {
			return v, nil
		}
		// A fault in a slot shows that this was the expression meant.
		if _, inSlot := errors.AsType[*sl.SlotError](err); inSlot || closest == nil {
			closest = err
		}
	}
	return v, closest
}

// checkProfile holds content to SL0, SL1 or SL2 when its language names one. Plain
// fipa-sl takes any term, because frames and numbers are in wide use as content.
func checkProfile(content sl.Content, language string) error {
	if profile, ok := sl.ProfileOf(language); ok && profile != sl.Full {
		return content.Check(profile)
	}
	return nil
}
