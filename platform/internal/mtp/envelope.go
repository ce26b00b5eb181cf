package mtp

import (
	"fmt"
	"mime"
	"slices"
	"strings"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// Seal appends m's payload to dst, and returns it with the first layer of its envelope.
func Seal(dst []byte, m *acl.Message, intended []acl.AID, now time.Time) (acl.Layer, []byte, error) {
	payload, charset, err := acl.AppendPayload(dst, acl.StringForm, *m)
	to := m.Receivers
	if len(to) == 0 {
		to = intended
	}
	return acl.Layer{
		To: to, From: withoutResolvers([]acl.AID{m.Sender})[0], Date: now, IntendedReceivers: withoutResolvers(intended),
		Representation: acl.StringForm, PayloadLength: len(payload) - len(dst), PayloadEncoding: charset,
	}, payload, err
}

// withoutResolvers is for JADE, which takes the last name inside an envelope's element for the agent's.
func withoutResolvers(ids []acl.AID) []acl.AID {
	if !slices.ContainsFunc(ids, func(id acl.AID) bool { return len(id.Resolvers) > 0 }) {
		return ids
	}
	ids = slices.Clone(ids)
	for i := range ids {
		ids[i].Resolvers = nil
	}
	return ids
}

// Parts gives an XML envelope, whose current fields are in now, and its payload their MIME types.
func Parts(envelope []byte, now *acl.Layer, payload []byte) (envelopePart, payloadPart Part) {
	const stringType = "application/" + string(acl.StringForm)
	kind := "application/octet-stream"
	switch form := now.Representation; {
	case form == acl.StringForm && now.PayloadEncoding == "":
		kind = stringType + "; charset=US-ASCII"
	case form == acl.StringForm && now.PayloadEncoding == "UTF-8":
		kind = stringType + "; charset=UTF-8"
	case form == acl.StringForm, form == acl.XMLForm, form == acl.BitEfficientForm:
		kind = "application/" + string(form)
	}
	return Part{"application/fipa.mts.env.rep.xml.std", envelope}, Part{kind, payload}
}

// Open parses a request's envelope. If that names no character set, it gets the payload part's.
func Open(envelope, payload Part) (acl.Envelope, error) {
	e, _, err := acl.ParseEnvelope(envelope.Body)
	if err != nil {
		return nil, fmt.Errorf("the envelope: %w", err)
	}
	if len(e) > 0 && e[0].PayloadEncoding == "" && strings.Contains(payload.Type, "=") && !strings.HasSuffix(payload.Type, "=US-ASCII") {
		if _, params, err := mime.ParseMediaType(payload.Type); err == nil {
			e[0].PayloadEncoding = params["charset"]
		}
	}
	return e, nil
}
