package postgres

import (
	"context"

	"github.com/nephrite-agents/nephrite/platform/internal/storage"
)

func init() {
	storage.Register("postgres", driver{})
	storage.Register("postgresql", driver{})
}

type driver struct{}

func (driver) Open(ctx context.Context, s storage.Settings) (storage.Engine, error) {
	db, err := connect(ctx, s.Location)
	if err != nil {
		return nil, err
	}
	l, err := acquire(ctx, db, s.Container, s.Log)
	if err != nil {
		db.close()
		return nil, db.explain(err)
	}
	return &store{db: db, lease: l}, nil
}

func (driver) Restore(url string, records storage.Records, release func() error) error {
	ctx := context.Background()
	db, err := connect(ctx, url)
	if err != nil {
		return err
	}
	defer db.close()
	return db.explain(restore(ctx, db, records, release))
}
