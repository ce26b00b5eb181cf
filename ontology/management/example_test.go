package management_test

import (
	"errors"
	"fmt"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/ontology/management"
)

func ExampleExceptionOf() {
	reply := acl.Message{Performative: acl.Failure, Content: "((action df (deregister clerk)) not-registered)"}
	err := management.ExceptionOf(reply)
	fmt.Println(err, errors.Is(err, management.NotRegistered))
	// Output: failure: not-registered true
}
