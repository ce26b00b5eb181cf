package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// figure is one measured number, with the 99th-percentile latency behind it where that is known.
type figure struct {
	Value float64
	P99   time.Duration
}

// side measures a scenario once, and returns a figure for each of its rows.
type side func(ctx context.Context) ([]figure, error)

type scenario struct {
	name string
	rows []row
	// limit is the same exchange with no platform at all.
	ours, jade, limit side
}

type row struct {
	label, unit string
	// target is how many times better than JADE we mean to be.
	target float64
}

const perSecond = "/s"

func (b *bench) scenarios() []scenario {
	rate := func(label string, target float64) []row { return []row{{label, perSecond, target}} }
	return []scenario{
		{"local1", rate("One container, 1 pair", 20), alone("local", "1"), b.jadeAlone("ping,1"), alone("channels", "1")},
		{"local100", rate("One container, 100 pairs", 10), alone("local", "100"), b.jadeAlone("ping,100"), alone("channels", "100")},
		{"containers1", rate("Two containers, 1 pair", 3), paired("echoes", "container", "1"), b.jadeContainers(1), paired("tcp-echo", "tcp", "1")},
		{"containers100", rate("Two containers, 100 pairs", 10), paired("echoes", "container", "100"), b.jadeContainers(100), paired("tcp-echo", "tcp", "100")},
		{"http1", rate("Two platforms, 1 pair", 3), paired("echoes", "platform", "1"), b.jadePlatforms(1), paired("http-echo", "http", "1")},
		{"http100", rate("Two platforms, 100 pairs", 3), paired("echoes", "platform", "100"), b.jadePlatforms(100), paired("http-echo", "http", "100")},
		{"mtpload1", rate("mtpload, 1 in flight", 2), b.ourLoad(1), b.jadeLoad(1), b.idleLoad(1)},
		{"mtpload100", rate("mtpload, 100 in flight", 3), b.ourLoad(100), b.jadeLoad(100), b.idleLoad(100)},
		{"codec", rate("Parse and write a string message", 5), alone("codec"), b.jadeCodec, nil},
		{"cnet", rate("Contract nets with 10 bidders", 10), alone("cnet", "10"), b.jadeAlone("cnet,10"), nil},
		{"df", []row{{"DF of 10,000: register", perSecond, 5}, {"DF of 10,000: search with one hit", " µs", 20}}, alone("df", "10000"), b.jadeDF, nil},
		{"idle", []row{{"Memory per idle agent, of 10,000", " kB", 5}}, alone("idle", "10000"), b.jadeIdle, nil},
		{"crowd", []row{{"Memory per idle agent, of 100,000", " kB", 0}}, alone("idle", "100000"), nil, nil},
		{"million", []row{{"Memory per reactive agent, of a million", " kB", 0}, {"Starting those", perSecond, 0}}, alone("reactive", "1000000"), nil, nil},
		{"startup", []row{{"Time to a ready platform", " ms", 5}}, b.ourStart, b.jadeStart, nil},
	}
}

const tableHead = `| scenario | Nephrite | p99 | JADE | times better | target | limit | share of limit |
| --- | --: | --: | --: | --: | --: | --: | --: |
`

func (s scenario) run(ctx context.Context, withJADE bool) error {
	ours, err := measure(ctx, s.ours)
	if err != nil || ours == nil {
		return err
	}
	limit, err := measure(ctx, s.limit)
	if err != nil {
		return fmt.Errorf("the limit: %w", err)
	}
	var theirs []figure
	// JADE now and then loses messages or stalls under load; such a run says nothing of its speed.
	for try := 1; withJADE && try <= 3 && ctx.Err() == nil; try++ {
		if theirs, err = measure(ctx, s.jade); err == nil {
			break
		}
		log.Printf("%s: JADE's run %d failed: %.300v", s.name, try, err)
	}
	for i, r := range s.rows {
		cells := [...]string{show(ours[i].Value) + r.unit, "", "", "", "", "", ""}
		if ours[i].P99 > 0 {
			cells[1] = show(float64(ours[i].P99)/float64(time.Microsecond)) + " µs"
		}
		if theirs != nil {
			better := theirs[i].Value / ours[i].Value
			if r.unit == perSecond {
				better = 1 / better
			}
			cells[2], cells[3] = show(theirs[i].Value)+r.unit, fmt.Sprintf("%.1f", better)
		}
		if r.target > 0 {
			cells[4] = fmt.Sprint(r.target)
		}
		if limit != nil {
			cells[5], cells[6] = show(limit[i].Value)+r.unit, fmt.Sprintf("%.0f%%", 100*ours[i].Value/limit[i].Value)
		}
		fmt.Printf("| %s | %s |\n", r.label, strings.Join(cells[:], " | "))
	}
	return nil
}

// measure ends whatever the side has started once it has its figures.
func measure(ctx context.Context, s side) ([]figure, error) {
	if s == nil {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, *jadeWarmUp+*warmUp+3**window+5*time.Minute)
	defer cancel()
	return s(ctx)
}

// show rounds to three digits, and groups thousands.
func show(value float64) string {
	if value < 100 {
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	scale := math.Pow(10, math.Floor(math.Log10(value))-2)
	return message.NewPrinter(language.English).Sprint(int64(math.Round(value/scale) * scale))
}
