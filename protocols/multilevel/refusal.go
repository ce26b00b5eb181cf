package multilevel

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Bounds on what a refusal carries, since it grows at each level.
const (
	maxCauses     = 8
	maxPath       = 32
	maxCodeLength = 64
)

// Refusal is why a supplier gave no bid, or did not keep the one that it gave.
// Where several parties refused, By, Code and Path are those of the first.
type Refusal struct {
	// By is the party that refused first, which may be far upstream.
	By acl.AID
	// Reason has each cause once, however many paths it came by.
	Reason string
	// Code is the [platform.Code] that By's error wrapped, if any. errors.Is finds it too.
	Code platform.Code
	// Path names the parties that passed the refusal on, the nearest first.
	Path []string

	causes   []cause // nil if the fields above say it all
	busy     bool
	withdrew bool // it came after the award
}

// cause is one party's reason, as X-Causes carries it.
type cause struct {
	Reason string        `json:"reason"`
	Code   platform.Code `json:"code,omitempty"`
	Path   []string      `json:"path,omitempty"`
}

func (r *Refusal) Error() string { return describe(r.allCauses()) }

// Is matches the code of any cause, and [ErrBusy] if the refusal may not last.
func (r *Refusal) Is(target error) bool {
	code, isCode := target.(platform.Code)
	switch delivery, isDelivery := target.(platform.DeliveryCode); {
	case target == ErrBusy:
		return r.busy
	case target == ErrExpired:
		code = codeExpired
	case isDelivery:
		code = platform.Code(delivery)
	case !isCode:
		return false
	}
	return code != "" && slices.ContainsFunc(r.allCauses(), func(c cause) bool { return c.Code == code })
}

func (r *Refusal) allCauses() []cause {
	if r.causes != nil {
		return r.causes
	}
	return []cause{{r.Reason, r.Code, r.Path}}
}

func refusalBy(id acl.AID, code platform.Code, format string, args ...any) *Refusal {
	return &Refusal{By: id, Code: code, Reason: fmt.Sprintf(format, args...)}
}

// refusals is the errors of several suppliers, on one line.
type refusals []error

func (r refusals) Unwrap() []error { return r }
func (r refusals) Error() string   { return describe(causesOf(r)) }

func (c cause) String() string {
	if len(c.Path) == 0 {
		return c.Reason
	}
	return c.Reason + " (through " + strings.Join(c.Path, ", ") + ")"
}

func describe(causes []cause) string { return joinCauses(causes, cause.String) }
func reasonsOf(causes []cause) string {
	return joinCauses(causes, func(c cause) string { return c.Reason })
}

func joinCauses(causes []cause, text func(cause) string) string {
	texts := make([]string, len(causes))
	for i, c := range causes {
		texts[i] = text(c)
	}
	return strings.Join(texts, "; ")
}

// causesOf returns the distinct causes in an error. Prose that Work has put around refusals makes them one cause.
func causesOf(err error) []cause {
	var inner []error
	switch e := err.(type) { //nolint:errorlint // this walks the tree itself
	case *Refusal:
		return slices.Clone(e.allCauses())
	case refusals:
		return distinctCauses(e)
	case interface{ Unwrap() []error }:
		inner = e.Unwrap()
		if len(inner) > 0 && err.Error() == errors.Join(inner...).Error() {
			return distinctCauses(inner)
		}
	case interface{ Unwrap() error }:
		inner = []error{e.Unwrap()}
	}
	whole := cause{Reason: err.Error(), Code: codeOf(err)}
	for _, wrapped := range inner {
		if _, quotesRefusal := errors.AsType[*Refusal](wrapped); !quotesRefusal {
			continue
		}
		quoted := causesOf(wrapped)
		whole.Code = cmp.Or(whole.Code, quoted[0].Code)
		if len(quoted) == 1 {
			whole.Reason = strings.Replace(whole.Reason, wrapped.Error(), quoted[0].Reason, 1)
			whole.Path = quoted[0].Path
		}
	}
	return []cause{whole}
}

func distinctCauses(errs []error) (distinct []cause) {
	seen := map[string]bool{}
	for _, err := range errs {
		for _, c := range causesOf(err) {
			if !seen[c.Reason] {
				seen[c.Reason] = true
				distinct = append(distinct, c)
			}
		}
	}
	return distinct
}

// bounded keeps the first causes, with both ends of a long reason or path.
func bounded(causes []cause) []cause {
	if len(causes) > maxCauses {
		rest := cause{Reason: fmt.Sprintf("and %d more", len(causes)-maxCauses+1)}
		causes = append(causes[:maxCauses-1], rest)
	}
	for i := range causes {
		c := &causes[i]
		c.Reason = clip(c.Reason)
		if len(c.Code) > maxCodeLength {
			c.Code = ""
		}
		if len(c.Path) > maxPath {
			c.Path = slices.Concat(c.Path[:maxPath/2-1], []string{"…"}, c.Path[len(c.Path)-maxPath/2:])
		}
	}
	return causes
}

// clip keeps reasons, which quote one another at each level, from growing without end.
func clip(reason string) string {
	const half = 1000
	if len(reason) <= 2*half {
		return reason
	}
	return strings.ToValidUTF8(reason[:half]+" … "+reason[len(reason)-half:], "")
}

// explain puts an error into a refusal or a failure. The party's own errors get
// its name in front, and those that it passes on get it in their path.
func (p *Party[T, B]) explain(m acl.Message, err error) acl.Message {
	by := p.self
	causes := []cause{{Reason: p.config.Name + ": " + err.Error(), Code: codeOf(err)}}
	if r, ok := errors.AsType[*Refusal](err); ok {
		by = r.By
		causes = causesOf(err)
	}
	for i := range causes {
		if !by.Is(p.self) || len(causes[i].Path) > 0 {
			causes[i].Path = slices.Concat([]string{p.config.Name}, causes[i].Path)
		}
	}
	causes = bounded(causes)
	m.Content = clip(reasonsOf(causes))
	m.Language = ""
	if len(causes) > 1 || len(causes[0].Path) > 0 {
		m = with(m, paramCauses, list(causes))
	}
	if errors.Is(err, ErrBusy) {
		m = with(m, paramBusy, "true")
	}
	m = with(m, platform.CodeParam, string(causes[0].Code))
	return with(m, paramBy, by.Name)
}

// refusalIn reads what explain wrote, a plain peer's reason, or the AMS's report that the supplier cannot be reached.
func refusalIn(m acl.Message, supplier acl.AID) *Refusal {
	if !m.Sender.Is(supplier) {
		return undeliveredTo(supplier, m)
	}
	r := &Refusal{By: supplier, busy: m.Param(paramBusy) != ""}
	var causes []cause
	if json.Unmarshal([]byte(m.Param(paramCauses)), &causes) != nil || len(causes) == 0 {
		causes = []cause{{Reason: m.Content, Code: platform.Code(m.Param(platform.CodeParam))}}
	}
	switch by := m.Param(paramBy); {
	case by == "":
		causes[0].Reason = supplier.Local() + ": " + cmp.Or(causes[0].Reason, string(m.Performative))
	case !supplier.Is(acl.AID{Name: by}):
		r.By = acl.AID{Name: by}
	}
	causes = bounded(causes)
	r.Reason = reasonsOf(causes)
	r.Code = causes[0].Code
	r.Path = causes[0].Path
	if len(causes) > 1 {
		r.causes = causes
	}
	return r
}

func undeliveredTo(supplier acl.AID, report acl.Message) *Refusal {
	code := ErrSilent
	reason := report.Content
	if undelivered, ok := errors.AsType[*platform.DeliveryError](platform.ErrorOf(report)); ok {
		reason = undelivered.Cause
		if undelivered.Code == platform.ErrTooLarge || undelivered.Code == platform.ErrUnread {
			code = platform.Code(undelivered.Code)
		}
	}
	return refusalBy(supplier, code, "%s cannot be reached: %s", supplier.Local(), clip(reason))
}
