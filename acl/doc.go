// Package acl holds FIPA ACL messages and their forms on the wire.
//
// A [Message] is a plain value: fill one in to start a conversation, and answer
// with [Message.Reply]. An [AID] names an agent, and a [Template] picks
// messages from a mailbox. Agents need no more than these.
//
// The rest is for transports and tools. [Append] and [Unmarshal] write and read
// the string, XML and bit-efficient forms, with [Message.String] and [Parse] as
// short cuts for the first; encoding/json gives a fourth. An [Envelope] travels
// beside a message between platforms, and [AppendPayload] and [ParsePayload]
// deal with the character set that it names.
//
// Readers take what peers are known to write, JADE above all, and otherwise
// return a [*SyntaxError] with the place and what was due there. Dates keep
// milliseconds, and a relative one becomes absolute when it is read.
package acl
