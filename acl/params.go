package acl

import (
	"slices"
	"strings"
)

// param names a message parameter by its bit-efficient code.
type param byte

const (
	paramOther param = iota
	_
	paramSender
	paramReceiver
	paramContent
	paramReplyWith
	paramReplyBy
	paramInReplyTo
	paramReplyTo
	paramLanguage
	paramEncoding
	paramOntology
	paramProtocol
	paramConversationID
)

var paramNames = [...]string{
	paramSender:         "sender",
	paramReceiver:       "receiver",
	paramContent:        "content",
	paramReplyWith:      "reply-with",
	paramReplyBy:        "reply-by",
	paramInReplyTo:      "in-reply-to",
	paramReplyTo:        "reply-to",
	paramLanguage:       "language",
	paramEncoding:       "encoding",
	paramOntology:       "ontology",
	paramProtocol:       "protocol",
	paramConversationID: "conversation-id",
}

// textParams are the parameters that every form treats alike, in the order of writing.
var textParams = [...]param{
	paramLanguage, paramEncoding, paramOntology, paramProtocol, paramConversationID, paramReplyWith, paramInReplyTo,
}

// textField returns the field for one of textParams.
func (m *Message) textField(id param) *string {
	switch id {
	case paramLanguage:
		return &m.Language
	case paramEncoding:
		return &m.Encoding
	case paramOntology:
		return &m.Ontology
	case paramProtocol:
		return &m.Protocol
	case paramConversationID:
		return &m.ConversationID
	case paramReplyWith:
		return &m.ReplyWith
	default:
		return &m.InReplyTo
	}
}

// paramsByHash has each parameter at the hash of its name, which no two share.
var paramsByHash = func() (table [byteValues]param) {
	for id := paramSender; id <= paramConversationID; id++ {
		table[hashName(paramNames[id])] = id
	}
	return table
}()

// hashName ignores letter case.
func hashName(name string) byte {
	const letterMask, letterShift = 0x1F, 3
	return name[0]&letterMask<<letterShift + name[len(name)-1]&letterMask + byte(len(name))
}

func paramNamed(name string) param {
	if name == "" {
		return paramOther
	}
	if id := paramsByHash[hashName(name)]; sameName(name, paramNames[id]) {
		return id
	}
	return paramOther
}

// sameName compares a name with a lower-case keyword.
func sameName(name, keyword string) bool {
	return name == keyword || len(name) == len(keyword) && strings.EqualFold(name, keyword)
}

// byteValues is the length of a table with an entry for each byte.
const byteValues = 256

type paramSet uint16

// once refuses a second value for a parameter, since peers differ on which one counts.
func (c *cursor) once(seen *paramSet, id param, pos int) {
	if id == paramOther || id == paramReceiver || id == paramReplyTo {
		return
	}
	if *seen&(1<<id) != 0 {
		c.failFound(pos, "one "+paramNames[id], "a second")
	}
	*seen |= 1 << id
}

func hasUserPrefix(name string) bool {
	return len(name) >= 2 && name[0]|lowerCase == 'x' && name[1] == '-'
}

// userName adds the "X-" that JADE leaves out in some forms, and insists on in others.
func userName(name string) string {
	if hasUserPrefix(name) {
		return name
	}
	return "X-" + name
}

// acts are in the order of their bit-efficient codes, which start at 1.
var acts = []Performative{
	AcceptProposal, Agree, Cancel, CFP, Confirm, Disconfirm, Failure, Inform, InformIf, InformRef, NotUnderstood,
	Propagate, Propose, Proxy, QueryIf, QueryRef, Refuse, RejectProposal, Request, RequestWhen, RequestWhenever, Subscribe,
}

// Standard reports whether p is one of the 22 acts of SC00037.
func (p Performative) Standard() bool { return slices.Contains(acts, p) }

// performativeNamed puts a standard act in lower case, and leaves any other as it is.
func performativeNamed(name string) Performative {
	for _, act := range acts {
		if len(name) == len(act) && name[0]|lowerCase == act[0] && sameName(name, string(act)) {
			return act
		}
	}
	return Performative(name)
}
