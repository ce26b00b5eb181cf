package casegen

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

func TestRandomInstancesAreValidCases(t *testing.T) {
	for name, in := range map[string]*Instance{
		"job shop": RandomJobShop(1, 4, 3, 1), "flexible": RandomJobShop(1, 4, 3, 3), "flow shop": RandomFlowShop(1, 4, 3),
		"project": RandomProject(1, 12), "tardiness": RandomTardiness(1, 12), "common due date": RandomCommonDueDate(1, 12),
	} {
		c := mustRead(in.Files())
		steps := 0
		for _, w := range c.Sites[0].Workflows {
			steps += len(w.Operations)
		}
		if warnings := c.Warnings(); steps != 12 || warnings != nil {
			t.Errorf("%s has %d steps, want 12; warnings: %v", name, steps, warnings)
		}
	}
}

func checkout(files map[string]string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for name, text := range files {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return fsys
}

func TestPyJobShopFormats(t *testing.T) {
	chain := func(family, first int, modes ...[]Mode) []Task {
		return []Task{{Family: family, Modes: modes[0]}, {Family: family, After: []int{first}, Modes: modes[1]}}
	}
	only := func(machine, minutes int) []Mode { return []Mode{onMachine(machine, minutes)} }
	for _, c := range []struct {
		family, folder, text string
		want                 Instance
	}{
		{"jsp", "JSP", "1\r\n2\r\n5\t7\r\n2\t1\r\n", Instance{Units: []int{1, 1}, Jobs: []Job{{Late: 1, Tasks: chain(0, 0, only(1, 5), only(0, 7))}}}},
		{"fjsp", "FJSP", "1 2  2  0 4  3 6", Instance{Units: []int{1, 1}, Jobs: []Job{{Late: 1, Tasks: chain(0, 0, only(1, 4), []Mode{onMachine(0, 3), onMachine(1, 6)})}}}},
		{"sdst", "SDST-PFSP", "2 2  1 2 3 4  0 5 6 0  0 7 8 0", Instance{
			Units: []int{1, 1}, Changeovers: [][][]int{{{0, 5}, {6, 0}}, {{0, 7}, {8, 0}}},
			Jobs: []Job{{Late: 1, Tasks: append(chain(0, 0, only(0, 1), only(1, 2)), chain(1, 2, only(0, 3), only(1, 4))...)}},
		}},
		{"rcpsp", "RCPSP", "4 1  9  0 0 1 2  3 1 1 3  5 0 1 4  0 0 0", Instance{Units: []int{9}, Jobs: []Job{{Late: 1, Tasks: chain(0, 0, only(0, 3), []Mode{{Minutes: 5}})}}}},
	} {
		file := "data/instances/" + c.folder + "/3.txt"
		files := map[string]string{file: c.text, "data/bks.csv": "OSP,x,3.txt,1\n" + c.folder + ",x,33.txt,2\n" + c.folder + ",x,3.txt,12\n"}
		got, best, err := ReadPyJobShop(checkout(files), c.family, "3")
		if diff := cmp.Diff(&c.want, got); diff != "" || best != 12 || err != nil {
			t.Errorf("%s: best %d, error %v\n%s", c.family, best, err, diff)
		}
		files[file] = c.text[:len(c.text)/2]
		if _, _, err := ReadPyJobShop(checkout(files), c.family, "3"); err == nil || !strings.Contains(err.Error(), file) {
			t.Errorf("%s: half a file gives %v", c.family, err)
		}
	}
}

func TestORLibraryFormats(t *testing.T) {
	hundred := func(number string) string { return strings.Repeat(number+" ", 100) }
	fsys := checkout(map[string]string{
		"wt/wt100.txt":               hundred("1") + hundred("2") + hundred("3") + hundred("4") + hundred("5") + hundred("6"),
		"wt/wtbest100b.txt":          "70 80",
		"common-due-date/sch2.txt":   "2  2 1 1 1 1 1 1  2 4 2 3 7 5 6",
		"common-due-date/README.txt": "n=20 h\nk = 2 1 2 3 4\nn=2 h\nk = 1 5 6 7 8\nk = 2 9,000 1,234* 11 12\n",
	})
	in, best, err := ReadORLibrary(fsys, "wt", "2")
	if err != nil || best != 80 || len(in.Jobs) != 100 || !cmp.Equal(in.Jobs[99], singleTaskJob(4, 6, 0, 5)) {
		t.Errorf("wt-2 is %v, with the best %d and the error %v", in, best, err)
	}
	in, best, err = ReadORLibrary(fsys, "cdd", "2_2")
	if err != nil || best != 1234 || !cmp.Equal(in.Jobs, []Job{singleTaskJob(4, 4, 2, 3), singleTaskJob(7, 4, 5, 6)}) {
		t.Errorf("cdd-2_2 is %v, with the best %d and the error %v", in, best, err)
	}
	for family, key := range map[string]string{"wt": "3", "cdd": "2_3", "other": "1"} {
		if _, _, err := ReadORLibrary(fsys, family, key); err == nil {
			t.Errorf("%s-%s was read, and does not exist", family, key)
		}
	}
}
