package platform

import "strings"

// Code is an error that keeps its identity from one site to another. The
// protocols send it beside the prose of a refusal or a failure, so errors.Is
// finds it in the caller's error too. Declare codes as constants, and wrap them:
//
//	const ErrOutOfStock platform.Code = "out-of-stock"
type Code string

// Error returns the code with spaces for its hyphens.
func (c Code) Error() string { return strings.ReplaceAll(string(c), "-", " ") }

// CodeParam is the user parameter in which a reply carries a [Code].
const CodeParam = "X-Code"
