package conformance

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// sample is one exported file, and its row in index.json.
type sample struct {
	File        string `json:"file"`
	Requirement string `json:"requirement"`
	Standard    string `json:"standard"`
	Section     string `json:"section"`
	// Malformed files must be refused, and the others read as Message, or as Envelope and Message.
	Malformed bool            `json:"malformed"`
	Envelope  *envelopeFields `json:"envelope,omitempty"`
	Message   *acl.Message    `json:"message,omitempty"`
	data      string
}

// envelopeFields are the values that count, over all of an envelope's layers.
type envelopeFields struct {
	To                []acl.AID          `json:"to"`
	From              acl.AID            `json:"from"`
	IntendedReceivers []acl.AID          `json:"intended-receiver"`
	Representation    acl.Representation `json:"acl-representation"`
	Date              time.Time          `json:"date"`
}

// Export writes the suite's test messages, well formed and malformed, into a new or
// empty folder. Its index.json gives each file's requirement, and what a parser must read in it.
func Export(dir string) error {
	if entries, err := os.ReadDir(dir); err == nil && len(entries) > 0 {
		return fmt.Errorf("%s is not empty", dir)
	}
	all, err := samples()
	if err != nil {
		return err
	}
	index, err := json.MarshalIndent(struct {
		Format int      `json:"format"`
		Files  []sample `json:"files"`
	}{1, all}, "", "  ")
	if err != nil {
		return err
	}
	for _, s := range append(all, sample{File: "index.json", data: string(index) + "\n"}) {
		path := filepath.Join(dir, filepath.FromSlash(s.File))
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(path, []byte(s.data), 0o644); err != nil {
			return err
		}
	}
	return nil
}

var sampleTime = time.Date(2030, 1, 2, 3, 4, 5, 6e6, time.UTC)

// corpus gathers samples, and the errors in making them.
type corpus struct {
	samples []sample
	err     error
}

var folders = map[string]struct{ name, extension string }{
	"70": {"string", ".acl"}, "71": {"xml", ".xml"}, "69": {"bitefficient", ".bin"},
	"85": {"envelope", ".xml"}, "88": {"envelope", ".bin"}, "84": {"http", ".http"},
}

func (c *corpus) add(requirement, name, data string, s sample) {
	r := cite(requirement)
	folder := folders[requirement[:2]]
	if s.Malformed {
		name = "malformed-" + name
	}
	s.File = folder.name + "/" + requirement + "-" + name + folder.extension
	s.data = data
	s.Requirement = requirement
	s.Standard = r.Standard
	s.Section = r.Section
	c.samples = append(c.samples, s)
}

func (c *corpus) reads(requirement, name, data string, m acl.Message) {
	if m.Performative == "" {
		m.Performative = acl.Inform
	}
	c.add(requirement, name, data, sample{Message: &m})
}

func (c *corpus) refused(requirement, name, data string) {
	c.add(requirement, name, data, sample{Malformed: true})
}

func (c *corpus) text(data []byte, err error) string {
	c.err = errors.Join(c.err, err)
	return string(data)
}

func samples() ([]sample, error) {
	var c corpus
	agent := func(name string) acl.AID {
		return acl.AID{Name: name, Addresses: []string{"http://127.0.0.1:7778/acc"}}
	}
	plain := acl.Message{Performative: acl.Inform, Sender: agent("alice@north"), Receivers: []acl.AID{agent("bob@south")}, Content: "hello"}
	full := plain
	full.Performative = acl.Request
	full.Content = "((action bob (sell book)))"
	full.Language = "fipa-sl0"
	full.Encoding = "US-ASCII"
	full.Ontology = "trade"
	full.Protocol = "fipa-request"
	full.ConversationID = "c1"
	full.ReplyWith = "r2"
	full.InReplyTo = "r1"
	full.Receivers = append(full.Receivers, agent("carol@south"))
	full.ReplyTo = []acl.AID{agent("desk@north")}
	full.ReplyBy = sampleTime
	full.Sender.Resolvers = []acl.AID{agent("ams@north")}
	full.Params = []acl.Param{{Name: "X-note", Value: "two words"}}

	for _, form := range []acl.Representation{acl.StringForm, acl.XMLForm, acl.BitEfficientForm} {
		write := func(name string, m acl.Message) { c.reads(grammars[form], name, c.text(acl.Append(nil, form, m)), m) }
		write("every-parameter", full)
		for _, row := range [][2]string{{"markup", `<a href="x">1 & 2</a> (\"b\")`}, {"utf-8", "Größe 日本 😀"}} {
			m := plain
			m.Content = row[1]
			write(row[0], m)
		}
	}
	c.stringSamples()
	c.xmlSamples()
	c.bitSamples()
	c.transportSamples(plain)
	return c.samples, c.err
}

func (c *corpus) transportSamples(m acl.Message) {
	l, err := newLetter(m, acl.StringForm, sampleTime)
	c.err = errors.Join(c.err, err)
	want := &envelopeFields{m.Receivers, m.Sender, m.Receivers, acl.StringForm, sampleTime}
	frame := func(name, requirement string, l letter) {
		request, err := l.frame(&url.URL{Scheme: "http", Host: "127.0.0.1:7778", Path: "/acc"})
		c.add(requirement, name, c.text([]byte(request), err), sample{Envelope: want, Message: &m})
	}
	frame("plain", "84-01", l)
	loose := l
	loose.preamble = "A preamble.\r\n"
	loose.trailer = "\r\n"
	loose.editHead = replace("mixed;", "mixed ;")
	loose.envelopeType = "application/xml"
	loose.payloadType = "application/text"
	frame("as-jade-writes", "84-X3", loose)

	written := c.text(l.envelope.AppendXML(nil))
	c.add("85-03", "one-layer", written, sample{Envelope: want})
	c.add("85-X1", "jade-date", replace(sampleDate, "20300102Z030405006")(written), sample{Envelope: want})
	c.refused("85-01", "no-index", replace(` index="1"`, "")(written))
	c.refused("85-04", "bare-ampersand", replace("alice", "r&d")(written))
	packed := c.text(l.envelope.AppendBitEfficient(nil))
	c.add("88-01", "base-and-payload", packed+l.payload, sample{Envelope: want, Message: &m})
	c.refused("88-03", "cut-short", packed[:len(packed)-1])

	forwarded := *want
	forwarded.IntendedReceivers = acl.To("carol@south")
	l.envelope = append(l.envelope, acl.Layer{IntendedReceivers: forwarded.IntendedReceivers, Received: acl.Stamp{By: "http://127.0.0.1:7778/acc", Date: sampleTime}})
	c.add("85-02", "two-layers", c.text(l.envelope.AppendXML(nil)), sample{Envelope: &forwarded})
	c.add("88-10", "extension", c.text(l.envelope.AppendBitEfficient(nil)), sample{Envelope: &forwarded})
}
