package acl

import "encoding/base64"

func appendXML(dst []byte, m *Message) ([]byte, error) {
	if !isXMLText(m.Content) {
		m.wrapBase64()
	}
	w := xmlWriter{buf: dst}
	w.between(`<fipa-message act="`, string(m.Performative), `">`)
	if m.Sender.Name != "" {
		w.agents("<sender>", []AID{m.Sender}, "</sender>")
	}
	for i := range m.Receivers {
		w.agents("<receiver>", m.Receivers[i:i+1], "</receiver>")
	}
	w.agents("<reply-to>", m.ReplyTo, "</reply-to>")
	w.between("<content>", m.Content, "</content>")
	for _, id := range textParams {
		w.between("<"+paramNames[id]+">", *m.textField(id), "</"+paramNames[id]+">")
	}
	w.date(`<reply-by time="`, m.ReplyBy, `"/>`)
	w.params(m.Params)
	w.raw("</fipa-message>")
	return w.result(dst)
}

func (w *xmlWriter) agents(opening string, list []AID, closing string) {
	if len(list) == 0 {
		return
	}
	w.raw(opening)
	for _, id := range list {
		w.between(`<agent-identifier><name id="`, id.Name, `"/>`)
		if len(id.Addresses) > 0 {
			w.raw("<addresses>")
			for _, address := range id.Addresses {
				w.raw(`<url href="`)
				w.text(address)
				w.raw(`"/>`)
			}
			w.raw("</addresses>")
		}
		w.agents("<resolvers>", id.Resolvers, "</resolvers>")
		w.params(id.Params)
		w.raw("</agent-identifier>")
	}
	w.raw(closing)
}

func (w *xmlWriter) params(params []Param) {
	for _, p := range params {
		w.userDefined(userName(p.Name), "", p.Value)
	}
}

// knownAgents are the agents named so far in a message, to which a refid may point. An envelope has none.
type knownAgents map[string]bool

func parseXML(src string, decoded bool) (m Message, err error) {
	var s xmlScanner
	root := s.root(src, "fipa-message", decoded)
	act := s.attr(&root, "act")
	if !isActName(act) {
		s.failFound(root.pos, "a performative in the act attribute", excerpt(act))
	}
	m.Performative = performativeNamed(act)
	m.ConversationID = s.attr(&root, "conversation-id")
	known := knownAgents{}
	var seen paramSet
	for e := (element{}); s.child(&root, &e); {
		id := paramNamed(e.name)
		s.once(&seen, id, e.pos)
		switch id {
		case paramSender:
			m.Sender = s.soleAgent(&e, known)
		case paramReceiver:
			m.Receivers = s.agents(&e, m.Receivers, known)
		case paramReplyTo:
			m.ReplyTo = s.agents(&e, m.ReplyTo, known)
		case paramContent:
			m.Content = s.textOrLink(&e, false)
		case paramReplyBy:
			m.ReplyBy = s.dateAt(e.pos, s.attrOrText(&e, "time"))
		case paramOther:
			if e.name != "user-defined" && !hasUserPrefix(e.name) {
				s.failAt(e.pos, "a message parameter or <user-defined>")
			}
			m.Params = append(m.Params, s.userParam(&e))
		default:
			*m.textField(id) = s.textOrLink(&e, true)
		}
	}
	s.end()
	s.unwrapBase64(&m)
	if s.err != nil {
		return Message{}, s.err
	}
	return m, nil
}

// textOrLink returns e's text or, if it has none, its href, which is never fetched.
func (s *xmlScanner) textOrLink(e *element, trim bool) string {
	if text := s.text(e, trim); text != "" {
		return text
	}
	return s.attr(e, "href")
}

func (s *xmlScanner) agents(parent *element, list []AID, known knownAgents) []AID {
	for e := (element{}); s.child(parent, &e); {
		list = append(list, s.agent(&e, known))
	}
	return list
}

func (s *xmlScanner) soleAgent(parent *element, known knownAgents) (id AID) {
	for e := (element{}); s.child(parent, &e); {
		if id.Name != "" {
			s.failFound(e.pos, "one agent in <"+parent.name+">", "a second")
		}
		id = s.agent(&e, known)
	}
	return id
}

// agent reads an identifier of a message, whose values are attributes, or of an envelope, where they are text.
func (s *xmlScanner) agent(identifier *element, known knownAgents) (id AID) {
	if identifier.name != "agent-identifier" {
		s.failAt(identifier.pos, "<agent-identifier>")
	}
	s.countItem()
	for e := (element{}); s.child(identifier, &e); {
		switch {
		case e.name == "name":
			if id.Name != "" {
				s.failFound(e.pos, "one <name>", "a second")
			}
			id.Name = s.agentName(&e, known)
		case e.name == "addresses":
			for url := (element{}); s.child(&e, &url); {
				s.countItem()
				if url.name != "url" {
					s.failAt(url.pos, "<url>")
				}
				id.Addresses = append(id.Addresses, s.attrOrText(&url, "href"))
			}
		case e.name == "resolvers":
			id.Resolvers = s.agents(&e, id.Resolvers, known)
		case e.name == "user-defined" && known == nil:
			id.Params = append(id.Params, s.userDefined(&e))
		case e.name == "user-defined" || hasUserPrefix(e.name):
			id.Params = append(id.Params, s.userParam(&e))
		default:
			s.skip(&e)
		}
	}
	if id.Name == "" {
		s.failFound(identifier.pos, "a <name> in the agent identifier", "none")
	}
	return id
}

func (s *xmlScanner) agentName(e *element, known knownAgents) string {
	reference := s.attr(e, "refid")
	name := s.attrOrText(e, "id")
	switch {
	case known == nil:
	case reference == "":
		known[name] = true
	case name != "":
		s.failFound(e.pos, "an id or a refid", "both")
	case !known[reference]:
		s.failFound(e.pos, "the refid of an earlier name", excerpt(reference))
	default:
		return reference
	}
	return name
}

func (s *xmlScanner) userDefined(e *element) Param {
	s.countItem()
	p := Param{Name: s.attr(e, "href"), Value: s.text(e, true)}
	if s.attr(e, "type") == "byte-array" {
		value, err := base64.StdEncoding.DecodeString(p.Value)
		if err != nil {
			s.failFound(e.pos, "a byte array in Base64", excerpt(p.Value))
		}
		p.Value = string(value)
	}
	return p
}

// userParam reads a message's <user-defined>, or the element that JADE names after the parameter.
func (s *xmlScanner) userParam(e *element) Param {
	p := s.userDefined(e)
	if e.name != "user-defined" {
		p.Name = e.name
	}
	if !isToken(p.Name) {
		s.failFound(e.pos, "a word as the parameter's name", excerpt(p.Name))
	}
	p.Name = userName(p.Name)
	return p
}
