package management

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/sl"
)

func read[T any](t *testing.T, text string) T {
	t.Helper()
	term, err := sl.ParseTerm(text)
	if err != nil {
		t.Fatal(err)
	}
	v, err := sl.UnmarshalStrict[T](term)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestMatching(t *testing.T) {
	entry := read[DFDescription](t, `(df-agent-description
		:name (agent-identifier :name bob@peer :addresses (sequence http://a http://b http://c))
		:protocols (set fipa-request fipa-query) :lease-time 20400102T030405006Z
		:services (set
			(service-description :name forecast :type weather :languages (set xml) :properties (set
				(property :name days :value 5) (property :name id :value 9007199254740993)
				(property :name route :value (sequence a b c)) (property :name cities :value (set Oslo Bergen))
				(property :name camera :value (camera :make acme :zoom (range 1 9)))))
			(service-description :name headlines :type news)))`)
	service := func(slots string) string { return ":services (set (service-description " + slots + "))" }
	property := func(slots string) string { return service(":properties (set (property " + slots + "))") }
	for _, c := range []struct {
		name, template string
		want           bool
	}{
		{"23-19 empty template", "", true},
		{"23-19 absent parameter", ":languages (set xml)", false},
		{"23-02 name alone decides", ":name (agent-identifier :name BOB@peer :addresses (sequence http://z))", true},
		{"23-19 other name", ":name (agent-identifier :name bo@peer)", false},
		{"23-20 subset in any order", ":protocols (set fipa-query fipa-request)", true},
		{"23-20 element missing", ":protocols (set fipa-query fipa-propose)", false},
		{"23-20 two services", ":services (set (service-description :type news) (service-description :type weather))", true},
		{"23-20 sequence with a gap", property(":name route :value (sequence a c)"), true},
		{"23-20 sequence out of order", property(":name route :value (sequence c a)"), false},
		{"23-20 nested set", property(":name cities :value (set Bergen)"), true},
		{"23-20 nested frame", property(":name camera :value (camera :zoom (range 1 9))"), true},
		{"23-20 nested frame differs", property(":name camera :value (camera :zoom (range 1 8))"), false},
		{"23-20 nested slot absent", property(":name camera :value (camera :lens wide)"), false},
		{"23-19 other frame", property(":name camera :value (lens)"), false},
		{"23-20 same number", property(":name days :value 5.0"), true},
		{"23-20 neighbouring large integer", property(":name id :value 9007199254740992"), false},
		{"23-21 all in one service", service(":name headlines :type weather"), false},
		{"23-21 case of a value", service(":type WEATHER"), true},
		{"23-21 case of a property's name", property(":name Days"), false},
		{"23-21 property without a value", property(":name days"), true},
		{"23-21 lease", ":lease-time 20000102T030405006Z", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := entry.Matches(read[DFDescription](t, "(df-agent-description "+c.template+")")); got != c.want {
				t.Errorf("got %v", got)
			}
		})
	}
}

// Covers 23-30, 23-31 and 23-32, in the standard's form and JADE's.
func TestExceptionOf(t *testing.T) {
	for content, want := range map[string]*Exception{
		"((action df (register x)) already-registered)":               AlreadyRegistered.With(),
		"((action df (f)) (missing-parameter service-description n))": MissingParameter.With("service-description", "n"),
		"(unrecognised-value content)":                                UnrecognisedValue.With("content"),
		`((Unsupported-value "language"))`:                            UnsupportedValue.With("language"),
		`((action a (m)) (MTS-error b (internal-error "not found")))`: InternalError.With("not found"),
		"plain words": InternalError.With("plain words"),
	} {
		got := ExceptionOf(acl.Message{Performative: want.Act, Content: content})
		if got.Error() != want.Error() || !errors.Is(got, want.Reason) {
			t.Errorf("%s: got %v, want %v", content, got, want)
		}
	}
}

// Covers 23-X1: every description that JADE was recorded sending binds to its frame.
func TestRecordedDescriptions(t *testing.T) {
	const recordings = "../../../shared/jade/wire"
	files, _ := filepath.Glob(recordings + "/[ad][mf]*.http")
	if len(files) == 0 {
		t.Skip("this test needs recordings of JADE's messages in", recordings)
	}
	bound := 0
	var visit func(file string, term sl.Term)
	visit = func(file string, term sl.Term) {
		var err error
		switch term.Text {
		case "df-agent-description":
			_, err = sl.UnmarshalStrict[DFDescription](term)
		case "ams-agent-description":
			_, err = sl.UnmarshalStrict[AMSDescription](term)
		case "search-constraints":
			_, err = sl.UnmarshalStrict[Constraints](term)
		case "ap-description":
			_, err = sl.UnmarshalStrict[Platform](term)
		default:
			for _, arg := range term.Args {
				visit(file, arg)
			}
			return
		}
		if bound++; err != nil && term.Kind == sl.Compound {
			t.Errorf("%s: %v", file, err)
		}
	}
	for _, file := range files {
		data, _ := os.ReadFile(file)
		_, payload, _ := strings.Cut(string(data), "\r\n\r\n(")
		m, err := acl.Parse("(" + payload[:strings.LastIndex(payload, ")")+1])
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		content, err := sl.Parse(m.Content)
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		visit(file, sl.Call("content", content...))
	}
	if bound < len(files) {
		t.Errorf("only %d frames in %d files", bound, len(files))
	}
}
