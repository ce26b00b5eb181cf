package conformance

import (
	"flag"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

var whole = flag.Bool("whole", false, "run the whole suite against each broken platform, and require that no other test fails")

// Patterns for the conditions of a breakage.
const (
	toAMS     = `:receiver \(set \(agent-identifier :name ams@`
	toDF      = `:receiver \(set \(agent-identifier :name df@`
	fromAMS   = `:sender \(agent-identifier :name ams@`
	fromDF    = `:sender \(agent-identifier :name df@`
	isSearch  = `\(search `
	isRelayed = `"relayed"`
	inXML     = `<fipa-message`
	inBits    = `acl.rep.bitefficient`
	// The envelope's names of receivers.
	intended = `<intended-receiver>.*?</intended-receiver>`
)

func act(name string) string { return `\r\n\r\n\(` + name + ` ` }

func under(protocol string) string { return `:protocol ` + protocol + `[ )]` }

// swapsAct has a responder send one act for another under a protocol.
func swapsAct(protocol, from, to string, conditions ...string) breakage {
	return writes(act(from), "\r\n\r\n("+to+" ", append(conditions, under(protocol), `:name responder@`)...)
}

// misreadsValue has the DF store another value of a property.
func misreadsValue(pattern string) breakage { return reads(`:value `+pattern, ":value other") }

// inTurn applies one edit to what the other passes on.
func inTurn(first, second edit) edit {
	return func(request string) (all []string) {
		for _, passed := range first(request) {
			all = append(all, second(passed)...)
		}
		return all
	}
}

// onRepeat applies an edit to each request after the first in which the pattern finds the same group.
func onRepeat(pattern string, change edit) edit {
	re := regexp.MustCompile("(?s)" + pattern)
	var seen sync.Map
	return func(request string) []string {
		if found := re.FindStringSubmatch(request); found != nil {
			if _, repeated := seen.LoadOrStore(found[1], true); repeated {
				return change(request)
			}
		}
		return []string{request}
	}
}

// except applies an edit to the requests that do not match a pattern.
func except(pattern string, change edit) edit {
	re := regexp.MustCompile(pattern)
	return func(request string) []string {
		if re.MatchString(request) {
			return []string{request}
		}
		return change(request)
	}
}

// afterEach passes a request on, and then a changed copy.
func afterEach(change func(string) string) edit {
	return func(request string) []string { return []string{request, change(request)} }
}

// brokenPlatforms has, for each test, a platform that breaks what it tests and nothing else.
func brokenPlatforms() map[string]breakage {
	const conversation = `:conversation-id ([^ )]+)`
	return map[string]breakage{
		"84-01/post":            rejects(`^POST http://`),
		"84-01/request-line":    writes(`^POST http://[^/]+`, "POST "),
		"84-02/headers":         writes(`(?i)Mime-Version: 1.0\r\n`, ""),
		"84-03/preamble":        rejects(`^[^\n]*\n(?:[^\r]+\r\n)+\r\n[^-]`, `This text`),
		"84-04/part-types":      writes(`application/fipa.mts.env.rep.xml.std`, "application/xml"),
		"84-05/jade-types":      rejects(`application/text`),
		"84-06/response":        {response: rewriting(`Cache-Control: no-cache\r\n`, "")},
		"84-07/unreadable":      {response: rewriting(`^HTTP/1.1 4\d\d [^\r]*`, "HTTP/1.1 200 OK")},
		"84-08/keep-alive":      {hangsUp: true},
		"84-X1/hyphen":          rejects(`multipart-mixed`),
		"84-X2/response-length": {response: rewriting(`Content-Length: 0\r\n`, "")},
		"84-X3/spaces":          rejects(`mixed ;`),
		"84-X4/boundary":        writes(`boundary="([^"]*)"`, "boundary=$1"),

		"85-01/two-params":      rejects(`</params><params`),
		"85-01/indented":        rejects(`<!--`),
		"85-02/highest-index":   reads(`index="2"(.*)index="1"`, `index="1"${1}index="2"`),
		"85-03/optional-fields": rejects(`<comments>[^<]*&amp;`),
		"85-03/order":           writes(`(<to>.*?</to>)(<from>.*?</from>)`, "$2$1"),
		"85-04/several-agents":  rejects(`</agent-identifier><agent-identifier>`),
		"85-04/resolver":        reads(`<intended-receiver>.*?<resolvers>(.*?)</resolvers>.*?</intended-receiver>`, "<intended-receiver>$1</intended-receiver>"),
		"85-05/stamp":           rejects(`<received>`),
		"85-06/url-child":       rejects(`<received-by><url>`),
		"85-07/user-defined":    rejects(`<user-defined href`),
		"85-X1/date":            writes(`<date>(\d{8})T(\d{9})Z`, "<date>${1}Z$2"),
		"85-X1/jade-date":       rejects(`<date>\d{8}Z`),
		"88-02/envelope":        rejects(`env.rep.bitefficient`),
		"88-10/foremost":        rejects(`env.rep.bitefficient`, `earlier.invalid`),

		"67-01/fields":         writes(`<date>.*?</date>`, ""),
		"67-03/relay":          writes(`<comments>.*?</comments>`, ""),
		"67-04/own":            writes(`<received>.*?</received>`, "", fromAMS),
		"67-04/relay":          writes(`<received>.*?</received>`, "", isRelayed),
		"67-06/to":             rejects(`</date></params>`),
		"67-07/envelope":       reads(`<name>[^<]*(</name><addresses><url>[^<]*</url></addresses></agent-identifier></intended-receiver>.*:receiver \(set \(agent-identifier :name (ams@\w+))`, "<name>$2$1"),
		"67-07/over-to":        reads(intended, "", `<to><agent-identifier><name>nobody`, `<intended-receiver><agent-identifier><name>ams`),
		"67-08/from":           reads(`<from>.*?</from>(.*:sender \(agent-identifier :name (\S+) :addresses \(sequence ([^)]*))`, "<from><agent-identifier><name>$2</name><addresses><url>$3</url></addresses></agent-identifier></from>$1"),
		"67-10/addresses":      rejects(`/down http://`),
		"67-11/failure":        writes(`\(internal-error`, "(oops", `MTS-error`),
		"67-12/payload-length": writes(`<payload-length>`, "<payload-length>1"),
		"67-12/utf-8":          reads(`>UTF-8</payload-encoding>`, ">ISO-8859-1</payload-encoding>"),
		"67-12/large": {in: func(request string) []string {
			return slices.DeleteFunc([]string{request}, func(r string) bool { return len(r) > 64<<10 })
		}},

		"67-13/no-second-failure": reads(act("failure"), "\r\n\r\n(inform ", `:receiver \(set \(agent-identifier :name nobody`),

		"61-01/all":          rejects(`:encoding `),
		"61-02/other-act":    rejects(act("x-haggle")),
		"61-02/echo":         rejects(act("propagate")),
		"61-03/addressed":    writes(`:receiver \(set \(agent-identifier [^()]*\([^()]*\)\)\)`, ""),
		"61-03/anonymous":    rejects(act("request") + `:receiver`),
		"61-04/each":         reads(`<name>df@`, "<name>ams@", `<name>ams@`),
		"61-05/answer":       reads(`:reply-to \(set \(.*?\)\)\)`, ""),
		"61-08/user-defined": rejects(`:X-suite-word`),
		"61-10/answer":       writes(conversation, ""),
		"61-13/answer":       writes(`:in-reply-to [^ )]+`, ""),

		"70-01/any-order":   rejects(act("request") + `:conversation-id`),
		"70-02/empty-set":   rejects(`:reply-to \(set\)`),
		"70-03/list":        rejects(`:reply-with \(`),
		"70-04/resolvers":   rejects(`:resolvers`),
		"70-05/capitals":    rejects(`:SENDER`),
		"70-06/spacing":     rejects(`:sender\(`),
		"70-07/signs":       reads(`(:reply-with \w+):[^ )]*`, "$1"),
		"70-07/bare-values": writes(` :language `, " :X-trace 1f0e-77 :language "),
		"70-08/escapes":     reads(`\\n`, "\n"),
		"70-08/content":     writes(`\r\nend"`, "\nend\""),
		"70-09/byte-length": rejects(`:content #`),
		"70-09/content":     reads(`\x00`, " ", `:content #`),
		"70-10/numbers":     reads(`(:reply-with [-+.\d]+)[eE][-\d]+`, "$1"),
		"70-11/no-zone":     rejects(`:reply-by \d{8}T\d{9}[ )]`),
		"70-11/relative":    rejects(`:reply-by \+`),
		"70-X2/backslash":   writes(`:content #3"C:\\`, `:content "C:/"`),
		"70-X3/quoted-name": rejects(`:name "`),
		"70-X4/base64":      reads(`:X-JADE-Encoding Base64`, ""),

		"71-01/message":   rejects(inXML),
		"71-02/all":       reads(`<reply-to>.*</reply-to>`, "", inXML),
		"71-04/refid":     rejects(`refid=`),
		"71-07/attribute": reads(` conversation-id="[^"]*"`, ""),
		"69-01/message":   rejects(inBits),
		"69-04/all":       rejects(inBits, `\x0a\x10US-ASCII`),
		"69-07/lengths":   rejects(inBits, `\x05\x19\x00\x00`),
		"69-08/numbers":   reads(`\x05\x12\x23\x40`, "\x05\x12\x23\x00", inBits),
		"69-12/brackets":  reads(`\x50c\x00\x40`, "\x40\x40", inBits),

		"08-02/capitals":    reads(`ACTION`, "unknown"),
		"08-04/literal":     misreadsValue(`\\"a .*?\(c\\"`),
		"08-05/byte-length": misreadsValue(`#5\\"a\) \(b`),
		"08-06/float":       misreadsValue(`[-\d.]+E\d+`),
		"08-06/hexadecimal": misreadsValue(`0x\w+`),
		"08-07/date":        misreadsValue(`\d{8}T\w+`),

		"37-07/failure":        writes(`:content "\(\(action .* not-registered\)"`, `:content "(not-registered)"`),
		"37-07/not-done":       {in: when(onRepeat(`\(register \(df-agent-description :name \(agent-identifier :name (\S+)`, changesAnyway), toDF)},
		"37-08/inform":         writes(`\)" :language`, ` true)" :language`, `ap-description`),
		"37-11/not-understood": writes(`:content ".*\(unrecognised-value `, `:content "((unrecognised-value `, act("not-understood")),
		"37-17/refuse":         writes(`:content ".*\(unsupported-function `, `:content "((unsupported-function `),

		"23-02/capitals":    rejects(`<name>AMS@`),
		"23-03/resolver":    rejects(`/down\) :resolvers`),
		"23-04/df":          reads(`<name>df@`, "<name>absent@"),
		"23-05/taken":       writes(act("failure"), "\r\n\r\n(inform ", fromAMS, `already-registered`),
		"23-10/ontology":    reads(`:ontology fipa-agent-management`, ":ontology other"),
		"23-11/ams":         writes(`:state active`, ":state waiting", fromAMS),
		"23-12/slots":       reads(`:languages \(set kif\)`, "", toDF),
		"23-13/slots":       reads(`:ontologies \(set weather\)`, "", toDF),
		"23-14/description": writes(`fipa.mts.mtp.http.std`, "http", `ap-description`),
		"23-15/ams":         reads(`:ownership second`, ":ownership first", toAMS),
		"23-15/df":          reads(`\(register `, "(search ", toDF).and(writes(act("refuse"), "\r\n\r\n(inform ", fromDF, `\(search \(df-agent-description :name`)),
		"23-15/df-modify":   reads(`:ownership second`, ":ownership first", toDF, `\(modify `),
		"23-16/done":        writes(`\(\(done `, "((finished ", fromDF, `\(register `),
		"23-17/no-match":    {out: when(onRepeat(`(\(result )`, rewrite(act("inform"), "\r\n\r\n(failure ", `:max-results 10\)`)), fromDF, `\((?:set|sequence)\)\)\)"`)},
		"23-17/replace":     reads(`\)\)\)\)\)\)"`, `)) :protocols (set fipa-query)))))"`, toDF, `\(modify `),
		"23-18/others":      writes(act("refuse"), "\r\n\r\n(inform ", fromDF, `unauthorised`),
		"23-19/ams":         reads(` :state \w+`, "", toAMS, isSearch),
		"23-19/type":        reads(`:type type-\S+?\)`, ":name s)", toDF, isSearch),
		"23-19/slots":       reads(`:ownership \w+`, "", toDF, isSearch),
		"23-19/empty":       reads(`\(df-agent-description\)`, "(df-agent-description :protocols (set none))"),
		"23-20/set":         reads(`:protocols \(set[^)]*\)`, "", isSearch),
		"23-20/frame":       reads(`:value \w+`, "", isSearch),
		"23-20/sequence":    reads(`:value \(sequence [^)]*\)`, "", isSearch),
		"23-21/one-service": reads(`(:type \S+ :name one) (:ownership \w+)`, "$1) (service-description $2", isSearch),
		"23-22/max-results": reads(`:max-results 2\)`, ":max-results -1)"),
		"23-22/many":        reads(`:max-results \d{3,}`, ":max-results 100"),
		"23-23/federation":  reads(`:max-depth \d+`, ""),
		"23-24/count-down":  writes(`:max-depth 2`, ":max-depth 3"),
		"23-24/no-depth":    reads(`:max-results 10\)`, ":max-results 10 :max-depth 1)", toDF, act("request")),
		"23-25/served-once": writes(`:search-id search-`, ":search-id other-", act("request")),
		"23-25/new-id":      {out: when(except(`:search-id search-\d+-[0-9a-f]{8}[ )]`, rewrite(`:search-id [^ )]+`, "")), act("request"))},
		"23-26/lease":       reads(`:lease-time \d\w+`, ":lease-time 20000101T000000000Z"),
		"23-27/relative":    reads(`:lease-time \+\w+`, ":lease-time soon"),
		"23-28/subscribe":   writes(act("inform"), "\r\n\r\n(confirm ", fromDF, under("fipa-subscribe")),
		"23-29/act":         writes(act("not-understood"), "\r\n\r\n(refuse ", `un\w+-act`),
		"23-29/not-sl":      writes(act("not-understood"), "\r\n\r\n(failure ", `unrecognised-value`),
		"23-30/ontology":    writes(`unsupported-value`, "unknown-ontology"),
		"23-31/function":    writes(`unsupported-function`, "unknown-function"),
		"23-31/no-name":     writes(`missing-parameter`, "no-name"),
		"23-X1/set":         writes(`\(set \(ams-`, "(sequence (ams-", fromAMS, `:ontology fipa-agent-management`),

		"23-32/already-registered": writes(`already-registered`, "taken", fromDF),
		"23-32/not-registered":     writes(`not-registered`, "unknown", fromDF),

		"26-01/ams":            writes(act("inform"), "\r\n\r\n(confirm ", fromAMS),
		"26-01/responder":      {out: when(twice, act("inform"), under("fipa-request"), `:name responder@`, `cue succeed`)},
		"IP-03/df":             writes(act("inform"), "\r\n\r\n(confirm ", fromDF, under("fipa-subscribe"), `\(\(done `),
		"IP-03/request":        swapsAct("fipa-request", "inform", "confirm", `cue wait`),
		"IP-03/subscription":   swapsAct("fipa-subscribe", "inform", "confirm", `\(\(done `),
		"IP-04/not-understood": reads(act("not-understood"), "\r\n\r\n(request "),
		"IP-04/out-of-turn":    swapsAct("fipa-contract-net", "not-understood", "inform"),
		"27-01/query-if":       swapsAct("fipa-query", "inform", "confirm"),
		"27-01/query-ref":      swapsAct("fipa-query", "inform", "inform-ref", `iota`),
		"28-01/agree":          swapsAct("fipa-request-when", "agree", "inform"),
		"28-02/report":         swapsAct("fipa-request-when", "inform", "agree", `cue succeed`),
		"29-01/cfp":            swapsAct("fipa-contract-net", "propose", "agree"),
		"29-02/rejection":      reads(act("reject-proposal"), "\r\n\r\n(accept-proposal ", under("fipa-contract-net")),
		"29-04/award":          swapsAct("fipa-contract-net", "inform", "agree"),
		"30-01/revised":        {out: when(onRepeat(conversation, rewrite(act("propose"), "\r\n\r\n(inform ")), under("fipa-iterated-contract-net"))},
		"30-02/later-award":    swapsAct("fipa-iterated-contract-net", "inform", "propose"),
		"31-01/bid":            swapsAct("fipa-auction-english", "propose", "agree"),
		"32-01/bid":            swapsAct("fipa-auction-dutch", "propose", "agree"),
		"33-01/forward":        swapsAct("fipa-brokering", "agree", "inform"),
		"33-02/relay":          writes(`reply-\d+-\w+`, "true", under("fipa-brokering")),
		"34-01/reply-to":       writes(`:reply-to \(set \(.*?\)\)\)`, "", act("request")),
		"35-01/values":         swapsAct("fipa-subscribe", "inform", "confirm"),
		"35-02/cancel":         {out: when(inTurn(afterEach(rewriting(`\(\(done `, "((news ")), when(twice, `\(\(news `)), under("fipa-subscribe"), `:name responder@`, `\(\(done `)},
		"36-01/propose":        swapsAct("fipa-propose", "accept-proposal", "inform"),
	}
}

// changesAnyway has a DF carry out a second register as a modify, whose answer goes nowhere, and then fail it.
func changesAnyway(request string) []string {
	modify := rewriting(`\(register (.*) :protocol `, "(modify $1 :reply-to (set (agent-identifier :name nobody)) :protocol ")(request)
	return []string{modify, request}
}

// and joins what one breakage reads with what another writes.
func (b breakage) and(other breakage) breakage {
	b.out = other.out
	return b
}

// optional are the tests of what a platform need not have, so that its lack is a skip.
var optional = []string{hasDF, readsXML, readsBits, readsBitsEnvelope}

func TestEachTestHasABrokenPlatform(t *testing.T) {
	broken := brokenPlatforms()
	for _, k := range allChecks() {
		if _, has := broken[k.id]; has != (k.unprovable == "") {
			t.Errorf("%s: a test that can pass needs a broken platform, and no other does", k.id)
		}
		delete(broken, k.id)
	}
	for id := range broken {
		t.Errorf("%s: there is no such test", id)
	}
}

func TestEachTestCatchesItsBrokenPlatform(t *testing.T) {
	t.Parallel()
	broken := brokenPlatforms()
	// The runs mostly wait, so more of them go side by side than t.Parallel would allow.
	slots := make(chan struct{}, 12)
	var running sync.WaitGroup
	defer running.Wait()
	for _, k := range allChecks() {
		if k.unprovable != "" {
			continue
		}
		running.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			t.Run(strings.ReplaceAll(k.id, "/", "_"), func(t *testing.T) { catches(t, k, broken[k.id]) })
		})
	}
}

func catches(t *testing.T, k check, b breakage) {
	config := breakPlatform(t, soundPlatform(t), b)
	if *whole {
		config.Timeout = 15 * time.Second // Other tests may now meet silence.
	} else {
		config.Only = []string{k.id}
	}
	report := run(t, config)
	got, want := resultOf(report, k.id), k.miss()
	switch {
	case slices.Contains(optional, k.id):
		want = Skip
	case k.convention && !strings.HasPrefix(got.Got, "no clause demands"):
		t.Errorf("skipped for another reason: %s", got.Got)
	}
	if got.Outcome != want || got.Requirement != k.requirement() || got.BlockedBy != "" {
		t.Errorf("got %s of %s (%s), want %s\n%s", got.Outcome, got.Requirement, got.Got, want, got.details())
	}
	for _, other := range report.Results {
		if other.missed() && other.Test != k.id {
			t.Errorf("%s misses too: due %s, got %s", other.Test, other.Due, other.Got)
		}
	}
}
