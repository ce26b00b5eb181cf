package admin

import (
	"fmt"
	"io"
	"net/http"

	"github.com/nephrite-agents/nephrite/acl"
)

// writeRecording answers a list of messages with their FIPA string form, which "conformance check" reads.
func writeRecording(w http.ResponseWriter, r *http.Request) error {
	messages, err := readJSON[[]acl.Message](r)
	if err != nil {
		return err
	}
	return writeFile(w, "messages.acl", "application/octet-stream", func(w io.Writer) error {
		for _, m := range messages {
			if _, err := fmt.Fprintln(w, m.String()); err != nil {
				return err
			}
		}
		return nil
	})
}
