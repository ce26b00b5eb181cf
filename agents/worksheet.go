package agents

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/agents/internal/bargain"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/ontology"
	"github.com/nephrite-agents/nephrite/ontology/supply"
	"github.com/nephrite-agents/nephrite/platform"
)

// sideTalk marks the conversations with and of optimizers. Under the negotiation's
// own id, a request would take the contract net's messages for its answer.
const sideTalk = "/schedule"

// phase is a step of a workflow's job that needs the optimizer.
type phase string

const (
	enrolling  phase = "enrol"
	calling    phase = "call"
	offering   phase = "offer"
	awarding   phase = "award"
	confirming phase = "confirm"
	leaving    phase = "leave"
)

// worksheet is what a workflow and its optimizer hand each other. It holds the
// site's nets and costs, so it stays in the site's memory: the message between
// the two only says which one is meant.
type worksheet struct {
	Phase    phase
	Workflow string
	Round    int

	negotiation string
	grid        grid
	enrolment   *enrolment

	// The optimizer replaces each of these with its result.
	calls         map[bargain.Link]supply.Call
	offers        map[bargain.Link]supply.Offer
	awards        map[bargain.Link]supply.Award
	confirmations map[bargain.Link]supply.Confirmation
	outcome       bargain.Outcome

	request acl.Message
}

// enrolment is what a workflow brings to a negotiation.
type enrolment struct {
	files     *model.Site
	workflow  bargain.Workflow
	rank      int
	resources []hired
}

// hired is a resource that has made a workflow its proposal.
type hired struct {
	agent    acl.AID
	proposal supply.Proposal
	shared   bool
}

// submit leaves the sheet for the optimizer, and returns the request that names it.
func (s *Site) submit(sheet *worksheet) acl.Message {
	text, _ := marshal("schedule", struct { // strings and a number cannot fail
		Phase    phase  `xml:"step,attr"`
		Workflow string `xml:"workflow,attr"`
		Round    int    `xml:"round,attr,omitempty"`
	}{Phase: sheet.Phase, Workflow: sheet.Workflow, Round: sheet.Round})
	m := acl.Message{
		Performative: acl.Request, Receivers: acl.To(s.optimizerName()), ConversationID: sheet.negotiation + sideTalk, Content: string(text),
		Protocol: requestProtocol, Ontology: ontologyName, Language: ontology.XML,
		ReplyWith: uuid.NewString(), ReplyBy: time.Now().Add(roundTimeout),
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sheets[m.ReplyWith] = sheet
	return m
}

func (s *Site) collect(ticket string) *worksheet {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer delete(s.sheets, ticket)
	return s.sheets[ticket]
}

// consult has the optimizer fill in the sheet. After an error the sheet must not be read.
func (s *Site) consult(ctx context.Context, a *platform.Agent, sheet *worksheet) error {
	m := s.submit(sheet)
	defer s.collect(m.ReplyWith)
	reply, err := a.Request(ctx, m)
	if err != nil && reply.Sender.Local() == s.optimizerName() {
		return fmt.Errorf("its optimizer failed: %s", reply.Content)
	}
	return err
}
