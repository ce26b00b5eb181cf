// Package postgres lets a container keep its stores in PostgreSQL, 13 or later.
// Import it for its effect, and give a URL as the container's Data:
//
//	import _ "github.com/nephrite-agents/nephrite/platform/postgres"
//
//	c, err := nephrite.Start(ctx, nephrite.Config{Data: "postgres://me@127.0.0.1/plant?store=frames"})
//
// The URL is libpq's, with two more parameters. With store=NAME the tables are
// NAME_records and NAME_owner, so that one database can hold several stores; the
// default is nephrite. With lease=DURATION a standby waits that long for a silent
// owner; the default is 10s.
//
// A store has one owner at a time. Starting a second container on it waits, as a
// standby, until the owner closes or falls silent. An owner that cannot renew its
// lease writes and sends nothing more, and closes with platform.ErrStoreLost.
package postgres
