package sl

import (
	"cmp"
	"reflect"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

const aidSymbol = "agent-identifier"

func aidTerm(id acl.AID) Term {
	args := []Term{Text(id.Name).In("name")}
	if len(id.Addresses) > 0 {
		args = append(args, sequenceOf(id.Addresses, Text).In("addresses"))
	}
	if len(id.Resolvers) > 0 {
		args = append(args, sequenceOf(id.Resolvers, aidTerm).In("resolvers"))
	}
	return Call(aidSymbol, appendParams(args, id.Params)...)
}

func sequenceOf[T any](elements []T, term func(T) Term) Term {
	args := make([]Term, len(elements))
	for i, e := range elements {
		args[i] = term(e)
	}
	return Call("sequence", args...)
}

func appendParams(args []Term, params []acl.Param) []Term {
	for _, p := range params {
		if p.Name != "" {
			args = append(args, Text(p.Value).In(p.Name))
		}
	}
	return args
}

func paramOf(t *Term) acl.Param {
	if s, err := t.text(); err == nil {
		return acl.Param{Name: t.Slot, Value: s}
	}
	return acl.Param{Name: t.Slot, Value: t.String()}
}

func (r reader) aid(t *Term, id *acl.AID) error {
	if t.Kind == String && !r.strict {
		id.Name = t.Text // the standard's own examples name agents by a word
		return nil
	}
	if !t.Is(aidSymbol) {
		return t.mismatch("(" + aidSymbol + " ...)")
	}
	named := false
	for i := range t.Args {
		var err error
		arg := &t.Args[i]
		switch {
		case sameName(arg.Slot, "name"):
			id.Name, err = arg.text()
			if named {
				err = ErrUnexpected
			}
			named = true
		case sameName(arg.Slot, "addresses"):
			err = r.list(arg, reflect.ValueOf(&id.Addresses).Elem())
		case sameName(arg.Slot, "resolvers"):
			err = r.list(arg, reflect.ValueOf(&id.Resolvers).Elem())
		case arg.Slot == "":
			err = ErrUnexpected
		default:
			id.Params = append(id.Params, paramOf(arg))
		}
		if err != nil {
			return slotFault(aidSymbol, arg.Slot, err)
		}
	}
	if !named {
		return slotFault(aidSymbol, "name", ErrMissing)
	}
	return nil
}

// embeddedAct has a message's parameters as the slots of a function that is named by its act.
type embeddedAct struct {
	_              struct{} `sl:"act"`
	Sender         acl.AID
	Receiver       []acl.AID `sl:",set"`
	Receivers      []acl.AID // JADE's name for Receiver
	ReplyTo        []acl.AID `sl:",set"`
	Content        string
	Language       string
	Encoding       string
	Ontology       string
	Protocol       string
	ConversationID string
	ReplyWith      string
	InReplyTo      string
	ReplyBy        time.Time
}

func actTerm(m acl.Message) (Term, error) {
	t, err := Marshal(embeddedAct{
		Sender: m.Sender, Receiver: m.Receivers, ReplyTo: m.ReplyTo, Content: m.Content,
		Language: m.Language, Encoding: m.Encoding, Ontology: m.Ontology, Protocol: m.Protocol,
		ConversationID: m.ConversationID, ReplyWith: m.ReplyWith, InReplyTo: m.InReplyTo, ReplyBy: m.ReplyBy,
	})
	return Call(cmp.Or(string(m.Performative), "act"), appendParams(t.Args, m.Params)...), err
}

func (r reader) act(t Term) (acl.Message, error) {
	if t.Kind != Compound || len(t.Args) > 0 && !t.hasSlots() {
		return acl.Message{}, t.mismatch("a communicative act")
	}
	e, err := read[embeddedAct](r, Call("act", t.Args...))
	m := acl.Message{
		Performative: acl.Performative(strings.ToLower(t.Text)),
		Sender:       e.Sender, Receivers: append(e.Receiver, e.Receivers...), ReplyTo: e.ReplyTo, Content: e.Content,
		Language: e.Language, Encoding: e.Encoding, Ontology: e.Ontology, Protocol: e.Protocol,
		ConversationID: e.ConversationID, ReplyWith: e.ReplyWith, InReplyTo: e.InReplyTo, ReplyBy: e.ReplyBy,
	}
	for i := range t.Args {
		if isExtension(t.Args[i].Slot) {
			m.Params = append(m.Params, paramOf(&t.Args[i]))
		}
	}
	return m, err
}
