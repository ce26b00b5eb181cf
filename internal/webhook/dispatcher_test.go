package webhook

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/audit"
	"github.com/nephrite-agents/nephrite/platform"
	"github.com/nephrite-agents/nephrite/platform/platformtest"
)

// The values are the test vector of the Standard Webhooks reference libraries.
func TestTheReferenceSignature(t *testing.T) {
	k, err := base64.StdEncoding.DecodeString("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
	got := key(k).sign("msg_p5jXN8AQM9LWM0D4loKWxJek", time.Unix(1614265330, 0), []byte(`{"test": 2432232314}`))
	if err != nil || got != "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=" {
		t.Errorf("got %s, %v", got, err)
	}
}

type attempt struct {
	header  http.Header
	path    string
	payload payload
}

// rig is a trail and a receiver, both in memory and on a fake clock.
type rig struct {
	t     *testing.T
	world *platformtest.World
	*Dispatcher

	guard    sync.Mutex
	events   []audit.Event
	grown    chan struct{}
	status   int
	header   http.Header
	attempts []attempt
}

func withRig(t *testing.T, test func(t *testing.T, r *rig)) {
	platformtest.Run(t, func(t *testing.T, w *platformtest.World) {
		r := &rig{t: t, world: w, grown: make(chan struct{}), status: http.StatusNoContent}
		r.restart()
		defer func() { r.Close() }()
		test(t, r)
	})
}

func (r *rig) restart() {
	if r.Dispatcher != nil {
		r.Close()
	}
	var err error
	if r.Dispatcher, err = start(r.world.Container("shop"), r, r); err != nil {
		r.t.Fatal(err)
	}
	r.world.Settle()
}

// Write leaves the events out, so that the trail has only those of the test.
func (*rig) Write(_ context.Context, store platform.Store, records []platform.Record, _ ...audit.Event) error {
	return store.Apply(records...)
}

func (r *rig) Read(q audit.Query) ([]audit.Event, error) {
	r.guard.Lock()
	defer r.guard.Unlock()
	return slices.Clone(r.events[q.After:min(int(q.After)+q.Limit, len(r.events))]), nil
}

func (r *rig) Last() (uint64, <-chan struct{}, error) {
	r.guard.Lock()
	defer r.guard.Unlock()
	return uint64(len(r.events)), r.grown, nil
}

func (r *rig) RoundTrip(request *http.Request) (*http.Response, error) {
	r.guard.Lock()
	defer r.guard.Unlock()
	a := attempt{header: request.Header, path: request.URL.Path}
	err := json.NewDecoder(request.Body).Decode(&a.payload)
	r.attempts = append(r.attempts, a)
	w := httptest.NewRecorder()
	w.WriteHeader(r.status)
	answer := w.Result()
	answer.Header = r.header.Clone()
	return answer, err
}

func (r *rig) answer(status int, header http.Header) {
	r.guard.Lock()
	defer r.guard.Unlock()
	r.status, r.header = status, header
}

// change adds an event for each order. An empty id gives one that is about no order.
func (r *rig) change(orders ...string) {
	r.guard.Lock()
	for _, id := range orders {
		e := audit.Event{Sequence: uint64(len(r.events) + 1), ID: fmt.Sprint("e", len(r.events)), Action: "order.contracted"}
		if id != "" {
			e.Order = &plan.Order{ID: id}
		}
		r.events = append(r.events, e)
	}
	close(r.grown)
	r.grown = make(chan struct{})
	r.guard.Unlock()
	r.world.Settle()
}

// take returns the attempts since the last call, and their orders' ids.
func (r *rig) take() (attempts []attempt, orders string) {
	r.world.Settle()
	r.guard.Lock()
	defer r.guard.Unlock()
	attempts, r.attempts = r.attempts, nil
	for _, a := range attempts {
		orders += a.payload.Data.Order.ID
	}
	return attempts, orders
}

func (r *rig) want(orders string) []attempt {
	r.t.Helper()
	attempts, got := r.take()
	if got != orders {
		r.t.Fatalf("the receiver got %q, want %q", got, orders)
	}
	return attempts
}

func (r *rig) set(path string, rotate bool) Status {
	r.t.Helper()
	status, err := r.Set(r.t.Context(), "erp", Settings{URL: "http://user:hidden@127.0.0.1" + path, Rotate: rotate})
	if err != nil {
		r.t.Fatal(err)
	}
	return status
}

func TestMessagesWaitInOrderThroughAnOutageAndARestart(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.change("X")
		r.set("/", false)
		r.change("A", "")
		r.want("A")

		r.answer(http.StatusBadGateway, nil)
		r.change("B", "", "C")
		time.Sleep(24 * time.Hour)
		failed, orders := r.take()
		if strings.Trim(orders, "B") != "" || len(failed) < 144 || len(failed) > 200 {
			t.Errorf("a day's attempts were %q", orders)
		}
		if all, _ := r.List(); all[0].Pending != 3 || all[0].Failures != len(failed) || !strings.Contains(all[0].LastError, "502") || strings.Contains(all[0].URL, "hidden") {
			t.Errorf("the status is %+v", all)
		}

		r.answer(http.StatusOK, nil)
		r.restart()
		taken := r.want("BC")[0].header
		if first := failed[0].header; taken.Get("Webhook-Id") != first.Get("Webhook-Id") || taken.Get("Webhook-Timestamp") == first.Get("Webhook-Timestamp") {
			t.Errorf("the first attempt had %v, and the last %v", first, taken)
		}
		r.restart()
		r.want("")
	})
}

func TestRetryAfterIsKept(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.set("/", false)
		r.answer(http.StatusTooManyRequests, http.Header{"Retry-After": {"120"}})
		r.change("A")
		time.Sleep(119 * time.Second)
		r.want("A")
		time.Sleep(2 * time.Second)
		r.want("A")
	})
}

func TestARedirectIsAFailure(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.set("/", false)
		r.answer(http.StatusTemporaryRedirect, http.Header{"Location": {"/elsewhere"}})
		r.change("A", "B")
		r.want("A")
		if all, _ := r.List(); all[0].Failures != 1 {
			t.Errorf("the status is %+v", all)
		}
	})
}

func TestAGoneReceiverMissesNothingOnceItIsSetAgain(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.set("/old", false)
		r.answer(http.StatusGone, nil)
		r.change("A", "B")
		r.restart()
		time.Sleep(time.Hour)
		r.want("A")
		r.answer(http.StatusOK, nil)
		if status := r.set("/new", false); status.Secret != "" {
			t.Error("the secret was shown again")
		}
		if got := r.want("AB"); got[0].path != "/new" {
			t.Errorf("posted to %s", got[0].path)
		}
		if err := r.Remove(t.Context(), "erp"); err != nil {
			t.Fatal(err)
		}
		r.restart()
		r.change("C")
		r.want("")
	})
}

func TestAReplacedSecretSignsForADay(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		if first, second := r.set("/", false), r.set("/", true); first.Secret == second.Secret || second.Secret == "" {
			t.Errorf("the secrets are %q and %q", first.Secret, second.Secret)
		}
		for _, want := range []int{2, 1} {
			r.change("A")
			if got := strings.Fields(r.want("A")[0].header.Get("Webhook-Signature")); len(got) != want {
				t.Errorf("got the signatures %q, want %d", got, want)
			}
			time.Sleep(rotationOverlap)
		}
	})
}

func TestFaultySettingsAreRefused(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		for name, address := range map[string]string{"": "http://127.0.0.1", "a/b": "http://127.0.0.1", "a": "127.0.0.1:9000", "b": "ftp://127.0.0.1", "c": "http://:80"} {
			if _, err := r.Set(t.Context(), name, Settings{URL: address}); !errors.Is(err, ErrInvalid) {
				t.Errorf("%q at %q: got %v", name, address, err)
			}
		}
		if err := r.Remove(t.Context(), "erp"); !errors.Is(err, ErrUnknown) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAWebhookInItsFirstStoredFormGoesOn(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		const stored = `{"name":"erp","url":"http://127.0.0.1/orders","key":"AAEC","done":1}`
		if err := r.world.Container("shop").Store("webhooks").Put("v1/erp", []byte(stored)); err != nil {
			t.Fatal(err)
		}
		r.change("A", "B")
		r.restart()
		r.want("B")
		if e, _ := r.senders["erp"].state(); e.Key.secret() != "whsec_AAEC" {
			t.Errorf("the secret is %s", e.Key.secret())
		}
	})
}

func TestAFailingStoreLosesNoMessage(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.set("/", false)
		r.world.FailWrites("shop", errors.New("the disk is full"))
		r.change("A", "B")
		time.Sleep(time.Minute)
		r.want("AB")
		r.world.FailWrites("shop", nil)
		r.restart()
		r.want("AB")
	})
}
