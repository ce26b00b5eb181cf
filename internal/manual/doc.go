// Package manual has the tests that keep README.md, CHANGELOG.md and docs/ true.
//
// Each page is one bash session, in a folder that holds only a copy of examples/
// and deploy/. The test runs the page's sh and console blocks from top to
// bottom, as a reader would:
//
//   - A command must exit 0, or as a comment such as "# exits 3" after it says.
//   - In a console block, the lines after "$ command" are its output. A "…"
//     stands for any text, and alone on a line for any lines. Spacing and
//     calendar dates are not compared; weekdays and times of day are.
//   - A container runs in the background, and the next command waits until it is
//     ready. Each port on 127.0.0.1 is exchanged for a free one.
//   - A block after the words "Save this as `NAME`" is written to that file.
//   - The go command runs in the clone.
//   - A long test or benchmark runs in a short form: see shortForms.
//   - What a page asks of its reader in words, such as a database or a partner's
//     site, comes from its entry in setups.
//
// A block that cannot run here has its reason on the line before it. The second
// form leaves out only the commands that begin with the quoted words:
//
//	<!-- not run: needs root -->
//	<!-- not run `go test`: would run this test again -->
//
// Such commands, and those in running text and in deploy/, are still checked. A
// call of nephrite must name a command and flags that exist. A "go test" or
// "go run" must name its package's flags and tests.
package manual
