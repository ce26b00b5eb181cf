package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/nephrite-agents/nephrite/agents/internal/casegen"
)

// family is one kind of problem of the literature.
type family struct {
	name, title string
	published   []string // the keys of the manual's instances
	inORLibrary bool     // or else with PyJobShop
	generate    func(seed int) *casegen.Instance
}

var families = []family{
	{"jsp", "Job shop", []string{"1", "21", "41", "71"}, false, func(seed int) *casegen.Instance { return casegen.RandomJobShop(seed, 20, 20, 1) }},
	{"fjsp", "Flexible job shop", []string{"6", "10", "167"}, false, func(seed int) *casegen.Instance { return casegen.RandomJobShop(seed, 20, 10, 3) }},
	{"rcpsp", "Several resources", []string{"J30_125", "J60_121", "J120_51"}, false, func(seed int) *casegen.Instance { return casegen.RandomProject(seed, 60) }},
	{"sdst", "Changeovers", []string{"121", "391"}, false, func(seed int) *casegen.Instance { return casegen.RandomFlowShop(seed, 20, 5) }},
	{"wt", "Weighted lateness", []string{"1", "36", "62"}, true, func(seed int) *casegen.Instance { return casegen.RandomTardiness(seed, 100) }},
	{"cdd", "Common due date", []string{"100_1", "1000_1"}, true, func(seed int) *casegen.Instance { return casegen.RandomCommonDueDate(seed, 100) }},
}

// instance is a problem with the best objective that is known for it.
type instance struct {
	*casegen.Instance
	name      string
	family    string
	best      float64
	generated bool // then its best is that of this run
}

// checkoutOf returns the folder with a family's published instances, if one was given.
func (s settings) checkoutOf(f family) string {
	if f.inORLibrary {
		return s.orLibrary
	}
	return s.pyJobShop
}

func (s settings) instanceNames() []string {
	if s.instances != "" {
		return strings.Split(s.instances, ",")
	}
	var names []string
	for _, f := range families {
		keys := f.published
		if s.checkoutOf(f) == "" {
			keys = []string{"1", "2"}
		}
		for _, key := range keys {
			names = append(names, f.name+"-"+key)
		}
	}
	return names
}

func (s settings) loadInstance(name string) (instance, error) {
	familyName, key, _ := strings.Cut(name, "-")
	i := slices.IndexFunc(families, func(f family) bool { return f.name == familyName })
	if i < 0 {
		return instance{}, fmt.Errorf("the name %q does not begin with jsp-, fjsp-, rcpsp-, sdst-, wt- or cdd-", name)
	}
	f := families[i]
	checkout := s.checkoutOf(f)
	if checkout == "" {
		seed, err := strconv.Atoi(key)
		if err != nil {
			return instance{}, fmt.Errorf("%s is not a family and a seed, and no checkout of published instances is given", name)
		}
		return instance{Instance: f.generate(seed), name: "generated-" + name, family: f.title, generated: true}, nil
	}
	read := casegen.ReadPyJobShop
	if f.inORLibrary {
		read = casegen.ReadORLibrary
	}
	published, best, err := read(os.DirFS(checkout), f.name, key)
	if err != nil {
		return instance{}, fmt.Errorf("%s in %s: %w", name, checkout, err)
	}
	return instance{Instance: published, name: name, family: f.title, best: float64(best)}, nil
}
