package multilevel

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
)

// Survey makes the negotiation a joint one, and names every supplier that the
// job may call. They do the same, which lets each party learn all its buyers,
// and the customer find the cycles. A link that closes a cycle is cut: calls
// over it end in a refusal that names the cycle.
//
// For a bidder, Survey returns with the first round's [Job.Requests]. Each
// round is then a [Job.CallEach] and a [Job.ProposeEach], until [Job.Awarded];
// the last is a [Job.AwardEach] and a [Job.HoldEach]. A round takes two
// messages for each link, however many paths there are.
func (j *Job[T, B]) Survey(ctx context.Context, task T, suppliers ...acl.AID) error {
	if j.isJoint() && j.parent == nil {
		return nil // Work has started again for a new round
	}
	if len(j.order) > 0 {
		return errors.New("a survey must come before any call")
	}
	j.survey = max(j.survey, surveying)
	var exchanges []*exchange
	for _, supplier := range suppliers {
		l := j.link(supplier, j.id)
		if l.step > 0 {
			continue
		}
		if x, _ := j.prepare(l, survey, Request[T]{Task: task}); x != nil {
			exchanges = append(exchanges, x)
		}
	}
	j.party.converse(ctx, exchanges, j.until(ctx), j.party.patience())
	var lines strings.Builder
	var reported []*link
	for _, x := range exchanges {
		_, _ = j.conclude(ctx, x)
		if x.verb == graph {
			x.link.state = linkBidding
			reported = append(reported, x.link)
			lines.WriteString(x.answer.Content)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if j.parent != nil {
		return j.report(ctx, lines.String(), reported)
	}
	j.begin(findCuts(token(j.id, j.party.self), parseGraph(j.party.graphLine(j.id, reported)+lines.String())))
	return nil
}

// report answers the survey that started the job, and waits for the first round.
func (j *Job[T, B]) report(ctx context.Context, lines string, suppliers []*link) error {
	p := j.party
	parent := j.parent
	j.parent = nil
	if parent.pending {
		j.answer(parent, p.graphAnswer(parent.last, p.graphLine(j.id, suppliers)+lines))
	}
	j.depth = 0 // the survey came by any path; the rounds tell the longest
	return j.next(ctx)
}

// addBuyer takes a further buyer's survey. It answers at once, which is why a cycle cannot deadlock.
func (j *Job[T, B]) addBuyer(m acl.Message) error {
	p := j.party
	if j.survey == surveyed || j.stage == holding || j.isShared() && len(j.buyers) == 0 {
		return errors.New("the survey is over")
	}
	answer := p.graphAnswer(m, "")
	if !j.isShared() {
		p.send(answer) // a link back to where the survey began is always cut
		return nil
	}
	// A crew or a stock may serve every workflow of its own site.
	if len(j.buyers) >= p.config.MaxJobs && !samePlatform(m.Sender, p.agent.ID()) {
		return errors.New("the negotiation has too many buyers")
	}
	b := &buyer[T]{peer: senderOf(m)}
	if err := p.read(b, survey, m); err != nil {
		return unreadable{err}
	}
	at, _ := slices.BinarySearchFunc(j.buyers, b, func(a, b *buyer[T]) int { return strings.Compare(fold(a.Agent), fold(b.Agent)) })
	j.buyers = slices.Insert(j.buyers, at, b)
	p.sold[b.edge()] = j.id
	j.answer(b, answer)
	return nil
}

// begin cuts the job's links as the customer says. It applies to both ends, so neither waits for the other.
func (j *Job[T, B]) begin(cuts [][]string) {
	j.survey = surveyed
	j.cuts = cuts
	const cutFields = 3 // buyer, supplier and reason
	self := token(j.id, j.party.self)
	for _, cut := range cuts {
		if len(cut) != cutFields {
			continue
		}
		for _, l := range j.order {
			if cut[0] == self && l.alive() && cut[1] == token(j.id, l.Agent) {
				j.endLink(l, j.cutReason(l, cut[2]))
			}
		}
		for _, b := range slices.Clone(j.buyers) {
			if cut[1] == self && j.isShared() && cut[0] == token(j.id, b.Agent) {
				j.drop(b)
			}
		}
	}
}

// cutReason explains a cut link: the cycle that it closes, or else a supplier whose line never reached the customer.
func (j *Job[T, B]) cutReason(l *link, cycle string) *Refusal {
	if cycle == "" {
		return refusalBy(j.party.self, ErrSilent, "%s did not finish the survey", l.Agent.Local())
	}
	return refusalBy(j.party.self, ErrCycle, "%s", clip(cycle))
}

func (p *Party[T, B]) graphAnswer(to acl.Message, lines string) acl.Message {
	m := p.reply(to, graph)
	m.Content = lines
	m.Language = ""
	return m
}

// token stands for an agent in one negotiation's graph, so that a survey does not tell the customer who the leaves are.
func token(negotiation string, id acl.AID) string {
	const tokenBytes = 8
	sum := sha256.Sum256([]byte(negotiation + " " + fold(id)))
	return hex.EncodeToString(sum[:tokenBytes])
}

// graphLine is the party's token, what a cycle would call it, and its
// suppliers' tokens, between tabs. Lines are passed on without being read.
func (p *Party[T, B]) graphLine(negotiation string, suppliers []*link) string {
	fields := []string{token(negotiation, p.self), ""}
	for _, l := range suppliers {
		fields[1] = strings.Join(strings.Fields(p.config.Name), " ")
		fields = append(fields, token(negotiation, l.Agent))
	}
	return strings.Join(fields, "\t") + "\n"
}

type vertex struct {
	label     string
	suppliers []string
}

func parseGraph(lines string) map[string]vertex {
	vertices := map[string]vertex{}
	for line := range strings.SplitSeq(lines, "\n") {
		fields := strings.Split(strings.TrimSuffix(line, "\r"), "\t")
		if _, known := vertices[fields[0]]; !known && len(fields) >= 2 {
			vertices[fields[0]] = vertex{fields[1], fields[2:]}
		}
	}
	for _, v := range vertices {
		slices.SortStableFunc(v.suppliers, func(a, b string) int { return strings.Compare(vertices[a].label, vertices[b].label) })
	}
	return vertices
}

// findCuts returns the links that no call may take, as buyer, supplier and
// reason. Those that close a cycle are the back edges of a depth-first search.
// It visits suppliers by label, so the order in which answers came does not matter.
func findCuts(root string, vertices map[string]vertex) (cuts [][]string) {
	onPath := map[string]int{}
	seen := map[string]bool{}
	var labels []string
	var walk func(name string)
	walk = func(name string) {
		seen[name] = true
		onPath[name] = len(labels)
		labels = append(labels, vertices[name].label)
		for _, supplier := range vertices[name].suppliers {
			_, reported := vertices[supplier]
			switch at, closes := onPath[supplier]; {
			case closes:
				cuts = append(cuts, []string{name, supplier, clip(cycleReason(append(slices.Clone(labels[at:]), labels[at])))})
			case !reported:
				cuts = append(cuts, []string{name, supplier, ""})
			case !seen[supplier]:
				walk(supplier)
			}
		}
		delete(onPath, name)
		labels = labels[:len(labels)-1]
	}
	walk(root)
	for _, name := range slices.Sorted(maps.Keys(vertices)) {
		if !seen[name] {
			for _, supplier := range vertices[name].suppliers {
				cuts = append(cuts, []string{name, supplier, ""})
			}
		}
	}
	return cuts
}
