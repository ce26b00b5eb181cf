package casegen

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/nephrite-agents/nephrite/agents/model"
)

func TestCasesAreWholeRepeatableAndReadBack(t *testing.T) {
	for name, generate := range map[string]func(int) *model.Case{
		"paper": Paper, "depth": Depth, "demand": Demand, "tight": Tight,
		"shared": Shared, "orders": Orders, "rivals": Rivals, "jobshop": JobShop,
	} {
		t.Run(name, func(t *testing.T) {
			c := generate(2)
			if warnings := c.Warnings(); warnings != nil {
				t.Errorf("the case has gaps:\n%v", warnings)
			}
			if !cmp.Equal(c.Files(), generate(2).Files()) {
				t.Error("the same argument gave another case")
			}
			if cmp.Equal(c.Files(), generate(1).Files()) {
				t.Error("another argument gave the same case")
			}
			dir := t.TempDir()
			if err := Write(c, dir); err != nil {
				t.Fatal(err)
			}
			read, err := model.ReadCase(dir)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(c.Files(), read.Files()); diff != "" {
				t.Errorf("the folder reads back differently:\n%s", diff)
			}
		})
	}
}
