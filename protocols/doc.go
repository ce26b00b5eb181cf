// Package protocols has both roles of the FIPA interaction protocols.
//
// A protocol is a value that the two sides share. Its type parameters are the
// contents of its messages, and its fields are [Options]:
//
//	var square = protocols.Request[int, int]{Ontology: "squares"}
//
// Call plays the initiator, and returns the outcome. Serve makes the responder's
// behaviour from a function that handles one conversation:
//
//	n, err := square.Call(ctx, a, acl.AID{Name: "calculator"}, 12)
//
//	c.Spawn("calculator", square.Serve(func(ctx context.Context, in *protocols.Incoming[int]) (int, error) {
//		return in.Content * in.Content, nil
//	}))
//
// Handlers run side by side as behaviours of the agent, so they take turns and
// need no locks. A handler's error or panic ends its own conversation only. The
// error's text goes to the initiator, in a failure unless it comes from [Refuse]
// or [NotUnderstood], along with any [platform.Code] that it wraps.
//
// Ending a call's context sends a cancel, which ends the handler's context.
// Every wait has a deadline, a repeated message takes effect once, and both sides
// end when the other is lost. A [Topic] is not FIPA's: it has many publishers and followers.
package protocols
