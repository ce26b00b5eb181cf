package conformance

import (
	"fmt"
	"strings"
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

// basis is what a requirement rests on. docs/conformance.md explains the letters of the evidence.
type basis struct{ section, evidence string }

var requirements = map[string]basis{
	"08-01": {"2", "S"}, "08-02": {"2.1", "S"}, "08-04": {"2.1", "S"}, "08-05": {"2.1", "S"}, "08-06": {"2.1", "S"},
	"08-07": {"3.10", "S"}, "08-08": {"2", "S"}, "08-14": {"4.1", "S"}, "08-15": {"4.2", "S"}, "08-16": {"4.3", "S"},

	"23-02": {"3", "R"}, "23-03": {"3.2", "R"}, "23-04": {"4", "D"}, "23-05": {"4.2", "D"}, "23-10": {"6", "I"},
	"23-11": {"6.1.5", "I"}, "23-12": {"6.1.2", "I"}, "23-13": {"6.1.3", "I"}, "23-14": {"6.1.6", "I"},
	"23-15": {"6.2", "I"}, "23-16": {"6.2", "I"}, "23-17": {"6.2", "R"}, "23-18": {"4.1", "D"},
	"23-19": {"6.2.4", "Q"}, "23-20": {"6.2.4", "Q"}, "23-21": {"6.2.4", "I"}, "23-22": {"6.1.4", "I"},
	"23-23": {"4.1.3", "D"}, "23-24": {"4.1.3", "I"}, "23-25": {"4.1.3", "I"}, "23-26": {"5.2.1", "I"},
	"23-27": {"5.2.1", "R"}, "23-28": {"4.1.4", "I"}, "23-29": {"6.3", "D"}, "23-30": {"6.3", "D"},
	"23-31": {"6.3", "D"}, "23-32": {"6.3", "D"}, "23-X1": {"6.2.4", "I"},

	"IP-01": {"1.1", "S"}, "IP-03": {"1.2", "S"}, "IP-04": {"1.2", "P"},
	"26-01": {"1.1", "S"}, "27-01": {"1.1", "Q"}, "28-01": {"1.1", "Q"}, "28-02": {"1.1", "Q"},
	"29-01": {"1.1", "Q"}, "29-02": {"1.1", "Q"}, "29-04": {"1.1", "Q"}, "30-01": {"1.1", "S"}, "30-02": {"1.1", "S"},
	"31-01": {"1", "S"}, "32-01": {"1", "S"}, "33-01": {"1.1", "S"}, "33-02": {"1.1", "S"}, "34-01": {"1.1", "S"},
	"35-01": {"1.1", "Q"}, "35-02": {"1.1", "Q"}, "36-01": {"1.1", "Q"},

	"37-X2": {"3.9", "S"},

	"61-01": {"2", "S"}, "61-02": {"2.1.1", "S"}, "61-03": {"2.2.1", "S"}, "61-04": {"2.2.2", "S"},
	"61-05": {"2.2.3", "S"}, "61-08": {"2", "S"}, "61-10": {"2.5.1", "S"}, "61-13": {"2.5.3", "S"},

	"67-01": {"3.2", "Q"}, "67-03": {"3.2.1", "S"}, "67-04": {"3.3.3", "Q"}, "67-06": {"3.3.5", "Q"}, "67-07": {"3.3.5", "Q"},
	"67-08": {"3.3.4", "Q"}, "67-10": {"3.3.7", "R"}, "67-11": {"3.3.11", "R"}, "67-12": {"3.2", "I"}, "67-13": {"3.3.11", "P"},

	"69-01": {"2.2", "S"}, "69-02": {"2.2", "S"}, "69-03": {"2.2", "S"}, "69-04": {"2.2", "S"}, "69-05": {"2.2", "S"},
	"69-07": {"2.2", "S"}, "69-08": {"2.2", "S"}, "69-09": {"2.2", "S"}, "69-12": {"2.2", "S"}, "69-14": {"2.3", "S"},
	"69-X4": {"2.2", "I"},

	"70-01": {"2.2", "Q"}, "70-02": {"2.2", "Q"}, "70-03": {"2.2", "Q"}, "70-04": {"2.2", "Q"}, "70-05": {"2.3", "I"},
	"70-06": {"2.3", "I"}, "70-07": {"2.3", "Q"}, "70-08": {"2.3", "Q"}, "70-09": {"2.3", "Q"}, "70-10": {"2.3", "Q"},
	"70-11": {"2.4", "Q"}, "70-X2": {"2.3", "P"}, "70-X3": {"2.3", "I"}, "70-X4": {"2.3", "I"},

	"71-01": {"2.2", "Q"}, "71-02": {"2.2", "Q"}, "71-03": {"2.2", "Q"}, "71-04": {"2.2", "Q"}, "71-06": {"2.2", "Q"}, "71-07": {"2.2", "I"},

	"84-01": {"2.2.1", "Q"}, "84-02": {"2.2.1", "Q"}, "84-03": {"2.2.1", "Q"}, "84-04": {"2.2.1", "Q"}, "84-05": {"2.2.1", "I"},
	"84-06": {"2.2.2", "R"}, "84-07": {"2.2.2", "P"}, "84-08": {"2.2.3", "Q"},
	"84-X1": {"2.2.1", "Q"}, "84-X2": {"2.2.2", "I"}, "84-X3": {"2.2.1", "I"}, "84-X4": {"2.2.1", "I"},

	"85-01": {"2.3", "Q"}, "85-02": {"2.4", "R"}, "85-03": {"2.3", "Q"}, "85-04": {"2.3", "Q"}, "85-05": {"2.3", "Q"},
	"85-06": {"2.3", "Q"}, "85-07": {"2.3", "Q"}, "85-X1": {"2.5", "I"},

	"88-01": {"2.3", "S"}, "88-02": {"2.3", "S"}, "88-03": {"2.3", "S"}, "88-10": {"2.2", "S"},
}

// cite starts a result for a requirement.
func cite(id string) Result {
	b, ok := requirements[id]
	if act := 0; !ok && strings.HasPrefix(id, "37-") {
		// Each act has the section of its own number.
		_, err := fmt.Sscanf(id, "37-%d", &act)
		b, ok = basis{fmt.Sprint("3.", act), "S"}, err == nil
	}
	if !ok {
		panic("conformance: unknown requirement " + id)
	}
	return Result{Requirement: id, Standard: standards[id[:2]].name, Section: b.section, Evidence: b.evidence, Outcome: Pass}
}

// miss returns the outcome of missing r's requirement. It is a breach only
// where the standard's own words are known, at first or second hand.
func (r Result) miss() Outcome {
	// A directory that reports an action as done, and has not done it, is broken under any reading.
	if strings.ContainsAny(r.Evidence, "SQD") || r.Requirement == "23-15" {
		return Fail
	}
	return Warn
}
