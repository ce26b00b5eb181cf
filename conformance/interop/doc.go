// Package interop holds the tests that talk to a live JADE. They run when
// JADE_JAR names its jar, and need java, javac and a Linux network namespace:
//
//	JADE_JAR=/path/to/jade.jar go test -v ./conformance/interop
package interop
