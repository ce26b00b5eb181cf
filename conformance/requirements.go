package conformance

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

// standards gives each requirement's standard by the first half of its id.
var standards = map[string]struct{ name, subject string }{
	"08": {"SC00008", "SL content language"},
	"23": {"SC00023", "Agent management"},
	"26": {"SC00026", "Request protocol"},
	"27": {"SC00027", "Query protocol"},
	"28": {"SC00028", "Request-when protocol"},
	"29": {"SC00029", "Contract net"},
	"30": {"SC00030", "Iterated contract net"},
	"31": {"XC00031", "English auction"},
	"32": {"XC00032", "Dutch auction"},
	"33": {"SC00033", "Brokering"},
	"34": {"SC00034", "Recruiting"},
	"35": {"SC00035", "Subscribe protocol"},
	"36": {"SC00036", "Propose protocol"},
	"37": {"SC00037", "Communicative acts"},
	"61": {"SC00061", "Message structure"},
	"67": {"SC00067", "Message transport"},
	"69": {"SC00069", "Bit-efficient messages"},
	"70": {"SC00070", "String messages"},
	"71": {"SC00071", "XML messages"},
	"84": {"SC00084", "HTTP transport"},
	"85": {"SC00085", "XML envelope"},
	"88": {"SC00088", "Bit-efficient envelope"},
	// Every protocol's standard repeats these rules. They are cited from the first.
	"IP": {"SC00026", "Request protocol"},
}

// uncheckedStandards are those whose text was not at hand, so that their section numbers are from memory.
var uncheckedStandards = []string{"SC00023", "SC00067", "SC00070", "SC00071", "SC00084", "SC00085"}

// evidenceMeanings explains the letters for what a requirement rests on.
var evidenceMeanings = map[string]string{
	"S": "the standard's own text",
	"Q": "the standard's wording or grammar, as quoted by others",
	"D": "others' digest of the standard",
	"I": "another platform's source or traffic",
	"R": "the standard as recalled",
	"P": "Nephrite's choice, where the standard is silent or at odds with itself",
}

// requirement is one row of requirements.tsv.
type requirement struct {
	id string
	// evidence has a letter for each source, and the first decides how grave a miss is.
	evidence      string
	section, rule string
	// goTests are Nephrite's own tests of it, each as folder.TestName.
	goTests []string
}

//go:embed requirements.tsv
var requirementsTable string

var allRequirements = sync.OnceValue(func() (all []requirement) {
	for line := range strings.Lines(requirementsTable) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		cells := strings.Split(strings.TrimSpace(line)+"\t", "\t")
		all = append(all, requirement{id: cells[0], evidence: cells[1], section: cells[2], rule: cells[3], goTests: strings.Fields(cells[4])})
	}
	return all
})

func findRequirement(id string) (requirement, bool) {
	all := allRequirements()
	if i := slices.IndexFunc(all, func(r requirement) bool { return r.id == id }); i >= 0 {
		return all[i], true
	}
	return requirement{}, false
}

// cite starts a result for a requirement.
func cite(id string) Result {
	r, ok := findRequirement(id)
	if !ok {
		panic("conformance: unknown requirement " + id)
	}
	standard := standards[id[:2]].name
	return Result{
		Requirement: id, Standard: standard, Section: r.section, SectionUnchecked: slices.Contains(uncheckedStandards, standard),
		Evidence: r.evidence[:1], Rule: r.rule, Outcome: Pass,
	}
}

// miss returns the outcome of missing r's requirement. It is a failure only
// where the standard's own words are known, at first or second hand.
func (r Result) miss() Outcome {
	// A directory that reports an action as done, and has not done it, is broken under any reading.
	if strings.ContainsAny(r.Evidence, "SQD") || r.Requirement == "23-15" {
		return Fail
	}
	return Warn
}
