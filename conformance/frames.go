package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

// The management ontology is spelled out here, and not taken from package
// management, whose reader forgives what a conformance check must name.

// valueType is what a slot holds: a frame's name or one of the basic types, alone or in a collection.
type valueType struct{ collection, element string }

// The basic types.
const (
	aString  = "string"
	aInteger = "integer"
	aDate    = "date"
	aState   = "state"
	aTerm    = "term"
)

// The frames.
const (
	agentFrame       = "agent-identifier"
	amsFrame         = "ams-agent-description"
	dfFrame          = "df-agent-description"
	serviceFrame     = "service-description"
	propertyFrame    = "property"
	constraintsFrame = "search-constraints"
	platformFrame    = "ap-description"
	transportFrame   = "ap-service"
)

func one(element string) valueType        { return valueType{"", element} }
func setOf(element string) valueType      { return valueType{"set", element} }
func sequenceOf(element string) valueType { return valueType{"sequence", element} }

type frame struct {
	requirement string
	slots       map[string]valueType
}

var frames = map[string]frame{
	agentFrame: {"70-04", map[string]valueType{"name": one(aString), "addresses": sequenceOf(aString), "resolvers": sequenceOf(agentFrame)}},
	amsFrame:   {"23-11", map[string]valueType{"name": one(agentFrame), "ownership": one(aString), "state": one(aState)}},
	dfFrame: {"23-12", map[string]valueType{
		"name": one(agentFrame), "services": setOf(serviceFrame), "protocols": setOf(aString), "ontologies": setOf(aString),
		"languages": setOf(aString), "lease-time": one(aDate), "scope": setOf(aString),
	}},
	serviceFrame: {"23-13", map[string]valueType{
		"name": one(aString), "type": one(aString), "ownership": one(aString), "protocols": setOf(aString),
		"ontologies": setOf(aString), "languages": setOf(aString), "properties": setOf(propertyFrame),
	}},
	propertyFrame:    {"23-13", map[string]valueType{"name": one(aString), "value": one(aTerm)}},
	constraintsFrame: {"23-22", map[string]valueType{"max-depth": one(aInteger), "max-results": one(aInteger), "search-id": one(aString)}},
	platformFrame:    {"23-14", map[string]valueType{"name": one(aString), "ap-services": setOf(transportFrame)}},
	transportFrame:   {"23-14", map[string]valueType{"name": one(aString), "type": one(aString), "addresses": sequenceOf(aString)}},
}

// aDescription stands for the frame of either directory.
const aDescription = "description"

var functions = map[string][]string{
	"register": {aDescription}, "deregister": {aDescription}, "modify": {aDescription}, "search": {aDescription, constraintsFrame}, "get-description": {},
}

var states = []string{"initiated", "active", "suspended", "waiting", "transit"}

// ontologyCheck gathers the faults of management content, each with its offset in the content.
type ontologyCheck struct{ faults []*fault }

// managementFaults holds well-formed SL content against the management ontology, if its message names that.
func managementFaults(m acl.Message) []*fault {
	// These acts quote the action that they turn down, so its faults are not theirs.
	quotes := slices.Contains([]acl.Performative{acl.Refuse, acl.Failure, acl.NotUnderstood}, m.Performative)
	if quotes || !hasSLContent(m) || !strings.EqualFold(m.Ontology, management.Ontology) {
		return nil
	}
	content, err := sl.Parse(m.Content)
	if err != nil {
		return nil
	}
	var c ontologyCheck
	c.arguments(sl.Term{Args: content}, outline(m.Content))
	return c.faults
}

// note records a fault as a failure, since an AMS or DF must refuse such content (23-31).
func (c *ontologyCheck) note(requirement, due, got string, offset int) {
	c.faults = append(c.faults, &fault{requirement: requirement, due: due, got: got, offset: offset, outcome: Fail})
}

func (c *ontologyCheck) warn(requirement, due, got string, offset int) {
	c.faults = append(c.faults, &fault{requirement: requirement, due: due, got: got, offset: offset, outcome: Warn})
}

// term checks the actions and frames in a term of any type.
func (c *ontologyCheck) term(t sl.Term, at *span) {
	_, isFrame := frames[strings.ToLower(t.Text)]
	switch {
	case t.Kind != sl.Compound:
	case isFrame:
		c.frame(t, at)
	case t.Is("action") && len(t.Args) == 2:
		c.value("23-15", "the actor", one(agentFrame), t.Args[0], at.child(0))
		c.function(t.Args[0], t.Args[1], at.child(1))
	default:
		c.arguments(t, at)
	}
}

func (c *ontologyCheck) arguments(t sl.Term, at *span) {
	for i, arg := range t.Args {
		c.term(arg, at.child(i))
	}
}

func (c *ontologyCheck) function(actor, t sl.Term, at *span) {
	name := strings.ToLower(t.Text)
	parameters, known := functions[name]
	switch {
	case acl.Performative(name).Standard(): // A cancel holds the act that it takes back.
		return
	case !known:
		c.warn("23-15", "one of the functions "+strings.Join(slices.Sorted(maps.Keys(functions)), ", "), t.Text, at.offset)
		return
	case len(t.Args) != len(parameters):
		c.note("23-15", fmt.Sprintf("%s with %d as its count of arguments", name, len(parameters)), fmt.Sprint(len(t.Args)), at.offset)
		return
	}
	for i, parameter := range parameters {
		arg := t.Args[i]
		if parameter == aDescription {
			parameter = descriptionFor(actor, arg)
			if name != "search" && arg.Is(parameter) && arg.Get("name").IsZero() {
				c.note("23-17", "a :name in the description to "+name, "none", at.child(i).offset)
			}
		}
		c.value("23-15", "the argument of "+name, one(parameter), arg, at.child(i))
	}
}

// descriptionFor returns the frame that an actor takes. A DF may have any name, so for others the argument decides.
func descriptionFor(actor, arg sl.Term) string {
	local := strings.ToLower(acl.AID{Name: actor.Get("name").Text}.Local())
	if local == "ams" || local != "df" && arg.Is(amsFrame) {
		return amsFrame
	}
	return dfFrame
}

func (c *ontologyCheck) frame(t sl.Term, at *span) {
	name := strings.ToLower(t.Text)
	f := frames[name]
	seen := map[string]bool{}
	for i, arg := range t.Args {
		slot := strings.ToLower(arg.Slot)
		place := at.child(i)
		want, known := f.slots[slot]
		switch {
		case slot == "":
			c.note(f.requirement, name+" with named slots", "a value with no :name before it", place.offset)
			return
		case seen[slot]:
			c.note(f.requirement, "each slot of "+name+" once", "a second :"+arg.Slot, place.slotOffset)
		case known:
			c.value(f.requirement, ":"+slot+" of "+name, want, arg, place)
		case !strings.HasPrefix(slot, "x-"):
			slots := ":" + strings.Join(slices.Sorted(maps.Keys(f.slots)), ", :")
			c.note(f.requirement, "a slot of "+name+" ("+slots+")", "the unknown slot :"+arg.Slot, place.slotOffset)
		}
		seen[slot] = true
	}
	if name == agentFrame && !seen["name"] {
		c.note(f.requirement, "an agent-identifier with a :name", "none", at.offset)
	}
}

// value checks a term against its type. what names the place for the reader.
func (c *ontologyCheck) value(requirement, what string, want valueType, t sl.Term, at *span) {
	const shown = 60
	got := func() string { return printable(t.In("").String(), shown) }
	_, isFrame := frames[want.element]
	switch {
	case t.Kind == sl.Variable:
	case want.collection != "":
		due := fmt.Sprintf("a %s as %s", want.collection, what)
		if !t.Is("set") && !t.Is("sequence") {
			c.note(requirement, due, got(), at.offset)
			return
		}
		if !t.Is(want.collection) {
			c.warn("23-X1", due, "a "+t.Text, at.offset)
		}
		for i, element := range t.Args {
			c.value(requirement, "an element of "+what, one(want.element), element, at.child(i))
		}
	case isFrame && t.Is(want.element):
		c.frame(t, at)
	case isFrame || !hasBasicType(t, want.element):
		c.note(requirement, describeType(want.element)+" as "+what, got(), at.offset)
	}
}

func hasBasicType(t sl.Term, basic string) bool {
	switch basic {
	case aString:
		return t.Kind == sl.String
	case aInteger:
		_, err := sl.Unmarshal[int64](t)
		return t.Kind == sl.Number && err == nil
	case aDate:
		return t.Kind == sl.Time
	case aState:
		return t.Kind == sl.String && slices.Contains(states, strings.ToLower(t.Text))
	}
	return true
}

func describeType(element string) string {
	switch {
	case element == aState:
		return "one of " + strings.Join(states, ", ")
	case strings.ContainsAny(element[:1], "aeiou"):
		return "an " + element
	}
	return "a " + element
}
