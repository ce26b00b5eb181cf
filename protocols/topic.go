package protocols

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"iter"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/platform"
)

// Topic carries values V from any agent of a platform to all that follow it, in
// whichever container. There is no broker: each container knows the followers, and
// a publisher writes to them itself, so its values reach each once and in order.
type Topic[V any] struct {
	// Name tells topics apart, with letter case. Every container of the platform can see it.
	Name string
	// Language is as in [Options].
	Language string
}

// Post is a value of a topic, and the agent that published it.
type Post[V any] struct {
	From  acl.AID
	Value V
}

const (
	// paramTopic names the topic of an inform.
	paramTopic = "X-Topic"
	// Topics share so many tables by the checksum of their names: a table is never freed, and is read whole.
	topicTables      = 256
	longestTopicName = 255
)

// followers returns the table with a row for each follower: its conversation id, and then the topic and its name on two lines.
func (t Topic[V]) followers(a *platform.Agent) (*platform.Table, error) {
	if t.Name == "" || len(t.Name) > longestTopicName || strings.Contains(t.Name, "\n") {
		return nil, fmt.Errorf("the topic name %.40q is not one line of 1 to %d bytes", t.Name, longestTopicName)
	}
	number := crc32.ChecksumIEEE([]byte(t.Name)) % topicTables
	return a.Container().Table("topics/" + strconv.Itoa(int(number))), nil
}

func (t Topic[V]) codec() codec { return codecFor[V](&Options{Language: t.Language}) }

// Publish sends the value to the topic's present followers, and does not wait
// for them. As after [platform.Agent.Send], a failure comes back for each that it does not reach.
func (t Topic[V]) Publish(ctx context.Context, a *platform.Agent, value V) error {
	followers, err := t.followers(a)
	if err != nil {
		return err
	}
	m := acl.Message{Performative: acl.Inform, Language: t.Language, Params: []acl.Param{{Name: paramTopic, Value: t.Name}}}
	if err := encode(t.codec(), &m, value, framing{}); err != nil {
		return err
	}
	prefix := t.Name + "\n"
	for _, row := range followers.Rows() {
		follower, follows := strings.CutPrefix(row.Value, prefix)
		if !follows {
			continue
		}
		m.Receivers = acl.To(follower)
		m.ConversationID = row.Key
		if err := a.Send(ctx, m); err != nil {
			return err
		}
	}
	return nil
}

// Follow yields what is published from the start of the loop over it, which other
// containers learn of a moment later. A post that cannot be read is an error, and the
// loop may go on. The end of ctx, or [platform.ErrMissedMessage], is the last that it yields.
func (t Topic[V]) Follow(ctx context.Context, a *platform.Agent) iter.Seq2[Post[V], error] {
	return func(yield func(Post[V], error) bool) {
		followers, err := t.followers(a)
		if err != nil {
			yield(Post[V]{}, err)
			return
		}
		posts := a.Converse("", acl.ByAct(acl.Inform))
		posts.Watch()
		followers.Put(posts.ID(), t.Name+"\n"+a.ID().Name)
		defer func() {
			followers.Delete(posts.ID())
			for unread := true; unread; {
				_, unread = posts.Poll(nil) // no other behaviour would want them
			}
			posts.Close()
		}()
		for {
			m, err := posts.Receive(ctx, nil)
			err = errors.Join(err, platform.ErrorOf(m))
			if err != nil {
				yield(Post[V]{}, fmt.Errorf("topic %s: %w", t.Name, err))
				return
			}
			value, err := decode[V](t.codec(), &m, first)
			if err != nil {
				err = fmt.Errorf("topic %s: post from %s: %w", t.Name, m.Sender.Name, err)
			}
			if !yield(Post[V]{m.Sender, value}, err) {
				return
			}
		}
	}
}
