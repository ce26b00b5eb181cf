package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"strings"
)

// Settings say which store to open, and for whom.
type Settings struct {
	// Location is a folder, or the URL of a database.
	Location  string
	Container string
	Log       *slog.Logger
}

// Driver keeps stores in one kind of database.
type Driver interface {
	// Open waits, while ctx lasts, for as long as another container owns the store.
	Open(ctx context.Context, s Settings) (Engine, error)
	// Restore replaces the records, all or none. It first calls release, which closes the owner.
	Restore(url string, records Records, release func() error) error
}

var drivers = map[string]Driver{}

// Register gives a driver the URLs of a scheme. It is for init functions.
func Register(scheme string, d Driver) { drivers[scheme] = d }

// urlScheme wants two letters, since one is a drive of Windows.
var urlScheme = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+:]+)://`)

// driverFor returns nil for a folder. Its errors leave the URL out, which may hold a password.
func driverFor(location string) (Driver, error) {
	match := urlScheme.FindStringSubmatch(location)
	if match == nil {
		return nil, nil
	}
	scheme := strings.ToLower(match[1])
	switch d := drivers[scheme]; {
	case d != nil:
		return d, nil
	case scheme == "postgres" || scheme == "postgresql":
		return nil, errors.New(`a store in PostgreSQL needs its driver: import _ "github.com/nephrite-agents/nephrite/platform/postgres"`)
	}
	return nil, fmt.Errorf("a store is a folder or a postgres:// URL, not a %s:// URL", scheme)
}

// Open opens a store, and makes it if need be.
func Open(ctx context.Context, s Settings) (Engine, error) {
	driver, err := driverFor(s.Location)
	switch {
	case err != nil:
		return nil, err
	case driver != nil:
		return driver.Open(ctx, s)
	}
	return openFolder(s.Location, s.Log)
}

// Restore puts a backup in the place of a store. Once the backup has passed its
// checks it calls release, which must close that store if it is open.
// What was there is kept beside it.
func Restore(location string, backup io.Reader, release func() error) error {
	driver, err := driverFor(location)
	switch {
	case err != nil:
		return err
	case driver != nil:
		return restoreDatabase(driver, location, backup, release)
	}
	return restoreFolder(location, backup, release)
}
