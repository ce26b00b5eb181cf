package model_test

import (
	"errors"
	"testing"
	"time"

	"github.com/nephrite-agents/nephrite/agents/model"
)

func TestReportsAreReadAsSpreadsheetsSaveThem(t *testing.T) {
	zone := time.FixedZone("east", 3600)
	at := time.Date(2030, 4, 26, 9, 30, 0, 0, zone)
	for _, file := range []string{
		"run,part,event,at,scrap,quantity\nabc-1,,finished,2030-04-26 09:30,2,\n,sheet,counted,,,1.5\n",
		"\ufeffShift report\r\n\r\nRun;Part;Status;Time;Scrap;Qty;Who\r\nabc-1;;Finished;26.04.2030 09:30;2;40;Kim\r\n;;;;;;\r\n;sheet;COUNTED;;;1,5;\r\n",
	} {
		reports, err := model.ParseReports("reports.csv", []byte(file), zone)
		if err != nil || len(reports) != 2 {
			t.Fatalf("%q gave %+v (%v)", file, reports, err)
		}
		run, count := reports[0], reports[1]
		if run.Subject != "abc-1" || run.Event != "finished" || !run.At.Equal(at) || *run.Scrap != 2 || run.Quantity != nil || count.Subject != "sheet" || *count.Quantity != 1.5 {
			t.Errorf("%q gave %+v", file, reports)
		}
	}
	_, err := model.ParseReports("reports.csv", []byte("run,event,at\n,started,\nabc-1,started,noonish\n"), zone)
	if faults, _ := errors.AsType[model.Faults](err); len(faults) != 2 || faults[1].Line != 3 {
		t.Errorf("two faulty rows gave %v", err)
	}
}
