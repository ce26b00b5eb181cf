package platform

import (
	"sync"
	"time"

	"github.com/nephrite-agents/nephrite/acl"
)

// letter is one receiver's copy of a message. Letters are reused, which keeps
// the collector out of the way of agents that talk quickly.
type letter struct {
	message acl.Message
	// The rest is set when it has to wait in a mailbox.
	// arrived is the time since the container started.
	arrived time.Duration
	number  uint64
	size    int
	next    *letter
	// isNotice marks what [Conversation.Watch] has asked for, which ends with its conversation.
	isNotice bool
}

var letters = sync.Pool{New: func() any { return new(letter) }}

func newLetter(m *acl.Message) *letter {
	l := letters.Get().(*letter)
	l.message = *m
	l.isNotice = false
	return l
}

// recycle leaves the message in the letter: the collector empties the pool soon enough.
func (l *letter) recycle() { letters.Put(l) }

// sizeOf is about how much memory a message holds.
func sizeOf(m *acl.Message) int {
	size := len(m.Performative) + len(m.Content) + len(m.Language) + len(m.Encoding) + len(m.Ontology) +
		len(m.Protocol) + len(m.ConversationID) + len(m.ReplyWith) + len(m.InReplyTo)
	return size + sizeOfParams(m.Params) + sizeOfID(&m.Sender) + sizeOfIDs(m.Receivers) + sizeOfIDs(m.ReplyTo)
}

// perItem is about the memory that an entry of a list takes beside its text.
const perItem = 32

func sizeOfIDs(ids []acl.AID) (size int) {
	for i := range ids {
		size += sizeOfID(&ids[i])
	}
	return size
}

func sizeOfID(id *acl.AID) int {
	size := perItem + len(id.Name) + sizeOfParams(id.Params)
	for _, address := range id.Addresses {
		size += perItem + len(address)
	}
	if len(id.Resolvers) > 0 {
		size += sizeOfIDs(id.Resolvers)
	}
	return size
}

func sizeOfParams(params []acl.Param) (size int) {
	for _, p := range params {
		size += perItem + len(p.Name) + len(p.Value)
	}
	return size
}
