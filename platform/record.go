package platform

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// recordFormat is the first byte of what the container stores or sends for itself. The rest
// is gob, which keeps every byte of a message and lets a later release add fields.
const recordFormat = 1

// ownStore holds the records of moves and of kept mail.
func (c *Container) ownStore() Store { return Store{c.storage, "platform\x00"} }

func encodeRecord[T any](value *T) ([]byte, error) {
	data := bytes.NewBuffer([]byte{recordFormat})
	err := gob.NewEncoder(data).Encode(value)
	return data.Bytes(), err
}

func decodeRecord[T any](data []byte) (*T, error) {
	if len(data) == 0 || data[0] != recordFormat {
		return nil, fmt.Errorf("the record is not of format %d; a later release may have written it", recordFormat)
	}
	value := new(T)
	if err := gob.NewDecoder(bytes.NewReader(data[1:])).Decode(value); err != nil {
		return nil, fmt.Errorf("the record cannot be read: %w", err)
	}
	return value, nil
}

func putRecord[T any](s Store, key string, value *T) error {
	data, err := encodeRecord(value)
	if err != nil {
		return err
	}
	return s.Put(key, data)
}
