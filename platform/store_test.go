package platform_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/nephrite-agents/nephrite/platform"
)

func ExampleBatch() {
	c, _ := platform.New(context.Background(), platform.Config{})
	defer c.Close(context.Background())
	orders, byDue := c.Store("orders"), c.Store("orders by due date")

	var b platform.Batch
	for id, due := range map[string]string{"A": "2027-05-03", "B": "2027-04-30", "C": "2027-05-01"} {
		b.Add(orders, platform.Record{Key: id, Value: []byte(due)})
		b.Add(byDue, platform.Record{Key: due + "/" + id, Value: []byte(id)})
	}
	fmt.Println(b.Commit())

	for r, err := range byDue.Scan("2027-05", "") {
		fmt.Println(r.Key, err)
	}
	page, _ := orders.Range("", "B", 1)
	fmt.Printf("%s\n", page)
	// Output:
	// <nil>
	// 2027-05-01/C <nil>
	// 2027-05-03/A <nil>
	// [{B 2027-04-30}]
}

func TestFaultyBatchWritesNothing(t *testing.T) {
	var stores []platform.Store
	for range 2 {
		c, err := platform.New(t.Context(), platform.Config{})
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close(t.Context())
		stores = append(stores, c.Store("s"))
	}
	good := platform.Record{Key: "good", Value: []byte{}}
	for want, spoil := range map[string]func(*platform.Batch){
		"two containers": func(b *platform.Batch) { b.Add(stores[1], good) },
		"longer than":    func(b *platform.Batch) { b.Add(stores[0], platform.Record{Key: strings.Repeat("k", 5000)}) },
	} {
		var b platform.Batch
		b.Add(stores[0], good)
		spoil(&b)
		err := b.Commit()
		if written, _ := stores[0].List(""); err == nil || !strings.Contains(err.Error(), want) || len(written) > 0 {
			t.Errorf("%s: error %v, records %v", want, err, written)
		}
	}
}
