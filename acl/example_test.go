package acl_test

import (
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
)

func ExampleMessage_Reply() {
	question := acl.Message{Performative: acl.QueryRef, Sender: acl.AID{Name: "buyer@shop"}, ReplyWith: "q1"}
	fmt.Println(question.Reply(acl.Inform, "12"))
	// Output: (inform :receiver (set (agent-identifier :name buyer@shop)) :content "12" :in-reply-to q1)
}

func ExampleParse() {
	m, _ := acl.Parse(`(CFP :content "100 bolts" :X-plant north)`)
	fmt.Println(m.Performative, m.Content, m.Param("X-plant"))

	_, err := acl.Parse(`(cfp :receiver seller)`)
	fmt.Println(err)
	// Output:
	// cfp 100 bolts north
	// line 1, column 16: expected "(set", found "seller)"
}

func ExampleAppend() {
	data, _ := acl.Append(nil, acl.XMLForm, acl.Message{Performative: acl.Inform, Content: "1 < 2"})
	fmt.Println(string(data))
	// Output: <fipa-message act="inform"><content>1 &lt; 2</content></fipa-message>
}

func ExampleTemplate() {
	bids := acl.ByAct(acl.Propose, acl.Refuse).And(acl.ByConversation("round-1"))
	fmt.Println(bids.Match(&acl.Message{Performative: acl.Propose, ConversationID: "round-1"}))
	// Output: true
}
