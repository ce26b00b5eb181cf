package acl

import (
	"bytes"
	"errors"
	"fmt"
)

// Representation is a form of messages on the wire, by its FIPA component name.
type Representation string

// The forms of SC00070, SC00071 and SC00069.
const (
	StringForm       Representation = "fipa.acl.rep.string.std"
	XMLForm          Representation = "fipa.acl.rep.xml.std"
	BitEfficientForm Representation = "fipa.acl.rep.bitefficient.std"
)

const byteOrderMark = "\uFEFF"

func (r Representation) known() (Representation, error) {
	for _, form := range [...]Representation{StringForm, XMLForm, BitEfficientForm} {
		if sameName(string(r), string(form)) {
			return form, nil
		}
	}
	return "", fmt.Errorf("unknown ACL representation %s", excerpt(string(r)))
}

// Append writes m in a form, at the end of dst. It fails for a message that
// could not be read back, such as one with no performative or a nameless receiver.
func Append(dst []byte, form Representation, m Message) ([]byte, error) {
	form, err := form.known()
	if err == nil {
		err = m.check()
	}
	if err != nil {
		return dst, err
	}
	if cap(dst) == 0 {
		dst = make([]byte, 0, m.roughSize())
	}
	switch form {
	case XMLForm:
		return appendXML(dst, &m)
	case BitEfficientForm:
		return appendBits(dst, &m)
	default:
		return appendString(dst, &m), nil
	}
}

// Unmarshal reads a message in a form, or with "" in whichever it finds.
// The message does not share data's memory.
func Unmarshal(form Representation, data []byte) (Message, error) {
	return ParsePayload(form, "", data)
}

// roughSize is enough room for a usual message in the string form, so that a fresh buffer seldom grows.
func (m *Message) roughSize() int {
	const parameters, perAgent, perParam, bytesPerEscape = 200, 120, 32, 16
	return parameters + len(m.Content) + len(m.Content)/bytesPerEscape + len(m.ConversationID) + len(m.ReplyWith) + len(m.InReplyTo) +
		perAgent*(1+len(m.Receivers)+len(m.ReplyTo)) + perParam*len(m.Params)
}

func detectForm(data []byte) Representation {
	if len(data) > 0 && data[0] >= bitsPlain && data[0] <= bitsFixedTable {
		return BitEfficientForm
	}
	if bytes.HasPrefix(bytes.TrimLeft(data, byteOrderMark+" \t\r\n"), []byte("<")) {
		return XMLForm
	}
	return StringForm
}

func (m *Message) check() error {
	act := string(m.Performative)
	if act == "" {
		return errors.New("the message has no performative")
	}
	if !isActName(act) {
		return fmt.Errorf("the performative %s is not a word", excerpt(act))
	}
	var c checker
	if m.Sender.Name != "" {
		c.agent(&m.Sender, 1)
	}
	c.agents(m.Receivers, 1)
	c.agents(m.ReplyTo, 1)
	c.params(m.Params)
	return c.result()
}

// checker finds what a reader would refuse, before it is written.
type checker struct {
	items int
	err   error
}

// maxResolverDepth keeps agents within maxDepth in XML, where each takes two levels.
const maxResolverDepth = maxDepth/2 - 4

func (c *checker) result() error {
	if c.err == nil && c.items > maxItems {
		return fmt.Errorf("more than %d agents, addresses and parameters: %w", maxItems, ErrLimit)
	}
	return c.err
}

func (c *checker) agents(list []AID, depth int) {
	for i := 0; i < len(list) && c.err == nil; i++ {
		c.agent(&list[i], depth)
	}
}

func (c *checker) agent(id *AID, depth int) {
	c.items += 1 + len(id.Addresses)
	switch {
	case id.Name == "":
		c.err = errors.New("an agent identifier has no name")
	case depth > maxResolverDepth:
		c.err = fmt.Errorf("resolvers nested more than %d deep: %w", maxResolverDepth, ErrLimit)
	default:
		c.params(id.Params)
		c.agents(id.Resolvers, depth+1)
	}
}

func (c *checker) params(params []Param) {
	c.items += len(params)
	for _, p := range params {
		if p.Name == "" || !isToken(p.Name) {
			c.err = fmt.Errorf("the parameter name %s is not a word", excerpt(p.Name))
		}
	}
}
