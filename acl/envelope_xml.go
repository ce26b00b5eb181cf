package acl

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strconv"
)

// AppendXML writes e in the form of SC00085, at the end of dst.
func (e Envelope) AppendXML(dst []byte) ([]byte, error) {
	if err := e.check(); err != nil {
		return dst, err
	}
	w := xmlWriter{buf: dst}
	w.raw("<?xml version=\"1.0\"?>\n<envelope>")
	for i := range e {
		w.raw(`<params index="`)
		w.buf = strconv.AppendInt(w.buf, int64(i+1), 10)
		w.raw(`">`)
		w.layer(&e[i])
		w.raw("</params>")
	}
	w.raw("</envelope>")
	return w.result(dst)
}

func (w *xmlWriter) layer(l *Layer) {
	w.envelopeAgents("<to>", l.To, "</to>")
	if l.From.Name != "" {
		w.raw("<from>")
		w.envelopeAgent(&l.From)
		w.raw("</from>")
	}
	w.between("<comments>", l.Comments, "</comments>")
	w.between("<acl-representation>", string(l.Representation), "</acl-representation>")
	if l.PayloadLength > 0 {
		w.raw("<payload-length>")
		w.buf = strconv.AppendInt(w.buf, int64(l.PayloadLength), 10)
		w.raw("</payload-length>")
	}
	w.between("<payload-encoding>", l.PayloadEncoding, "</payload-encoding>")
	w.date("<date>", l.Date, "</date>")
	w.envelopeAgents("<intended-receiver>", l.IntendedReceivers, "</intended-receiver>")
	if stamp := &l.Received; stamp.By != "" {
		w.between(`<received><received-by value="`, stamp.By, `"/>`)
		w.between(`<received-from value="`, stamp.From, `"/>`)
		w.date(`<received-date value="`, stamp.Date, `"/>`)
		w.between(`<received-id value="`, stamp.ID, `"/>`)
		w.between(`<received-via value="`, stamp.Via, `"/>`)
		w.envelopeParams(stamp.Params)
		w.raw("</received>")
	}
	w.envelopeParams(l.Params)
}

// envelopeAgents gives each agent an element of its own. The DTD has one
// element for them all, but of those JADE would see only the last.
func (w *xmlWriter) envelopeAgents(opening string, list []AID, closing string) {
	for i := range list {
		w.raw(opening)
		w.envelopeAgent(&list[i])
		w.raw(closing)
	}
}

func (w *xmlWriter) envelopeAgent(id *AID) {
	w.between("<agent-identifier><name>", id.Name, "</name>")
	if len(id.Addresses) > 0 {
		w.raw("<addresses>")
		for _, address := range id.Addresses {
			w.raw("<url>")
			w.text(address)
			w.raw("</url>")
		}
		w.raw("</addresses>")
	}
	if len(id.Resolvers) > 0 {
		w.raw("<resolvers>")
		for i := range id.Resolvers {
			w.envelopeAgent(&id.Resolvers[i])
		}
		w.raw("</resolvers>")
	}
	w.envelopeParams(id.Params)
	w.raw("</agent-identifier>")
}

// envelopeParams adds the type attribute that JADE needs.
func (w *xmlWriter) envelopeParams(params []Param) {
	for _, p := range params {
		if isXMLText(p.Value) {
			w.userDefined(p.Name, ` type="string"`, p.Value)
		} else {
			w.userDefined(p.Name, ` type="byte-array"`, base64.StdEncoding.EncodeToString([]byte(p.Value)))
		}
	}
}

func parseXMLEnvelope(src string, decoded bool) (Envelope, error) {
	var s xmlScanner
	root := s.root(src, "envelope", decoded)
	var layers Envelope
	const usualLayers = 4
	indexes := make([]int, 0, usualLayers)
	for e := (element{}); s.child(&root, &e); {
		if e.name != "params" {
			s.skip(&e)
			continue
		}
		s.countItem()
		index, err := strconv.Atoi(s.attr(&e, "index"))
		if err != nil {
			s.failAt(e.pos, "<params> with a number as its index")
		}
		indexes = append(indexes, index)
		layers = append(layers, Layer{})
		s.layer(&e, &layers[len(layers)-1])
	}
	if len(layers) == 0 {
		s.failFound(root.pos, "<params> inside <envelope>", "none")
	}
	s.end()
	if s.err != nil {
		return nil, s.err
	}
	if slices.IsSorted(indexes) {
		return layers, nil
	}
	return sortLayers(layers, indexes), nil
}

func sortLayers(layers Envelope, indexes []int) Envelope {
	order := make([]int, len(layers))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(indexes[a], indexes[b]) })
	sorted := make(Envelope, len(layers))
	for i, from := range order {
		sorted[i] = layers[from]
	}
	return sorted
}

func (s *xmlScanner) layer(params *element, l *Layer) {
	for e := (element{}); s.child(params, &e); {
		switch e.name {
		case "to":
			l.To = s.agents(&e, l.To, nil)
		case "from":
			if l.From.Name != "" {
				s.failFound(e.pos, "one <from>", "a second")
			}
			l.From = s.soleAgent(&e, nil)
		case "comments":
			l.Comments = s.text(&e, true)
		case "acl-representation":
			l.Representation = Representation(s.text(&e, true))
		case "payload-length":
			text := s.text(&e, true)
			n, err := strconv.Atoi(text)
			if err != nil {
				s.failFound(e.pos, "a number of bytes", excerpt(text))
			}
			l.PayloadLength = max(n, 0) // JADE writes -1 for a length that it does not know.
		case "payload-encoding":
			l.PayloadEncoding = s.text(&e, true)
		case "date":
			l.Date = s.dateAt(e.pos, s.text(&e, true))
		case "intended-receiver":
			l.IntendedReceivers = s.agents(&e, l.IntendedReceivers, nil)
		case "received":
			l.Received = s.stamp(&e)
		case "user-defined":
			l.Params = append(l.Params, s.userDefined(&e))
		default:
			s.skip(&e)
		}
	}
}

func (s *xmlScanner) stamp(received *element) (stamp Stamp) {
	for e := (element{}); s.child(received, &e); {
		switch e.name {
		case "received-by":
			stamp.By = s.stampURL(&e)
		case "received-from":
			stamp.From = s.stampURL(&e)
		case "received-date":
			stamp.Date = s.dateAt(e.pos, s.attrOrText(&e, "value"))
		case "received-id":
			stamp.ID = s.attrOrText(&e, "value")
		case "received-via":
			stamp.Via = s.attrOrText(&e, "value")
		case "user-defined":
			stamp.Params = append(stamp.Params, s.userDefined(&e))
		default:
			s.skip(&e)
		}
	}
	if stamp.By == "" {
		return Stamp{}
	}
	return stamp
}

// stampURL reads the attribute of the standard's examples, or the child of its DTD.
func (s *xmlScanner) stampURL(parent *element) string {
	url := s.attr(parent, "value")
	for e := (element{}); s.child(parent, &e); {
		if e.name == "url" {
			url = s.attrOrText(&e, "href")
		} else {
			s.skip(&e)
		}
	}
	return url
}
