// Mtpload prints the round trips a second to an echo agent of any HTTP-MTP platform on loopback:
//
//	go run ./conformance/bench/mtpload -to echo@nephrite -target 127.0.0.1:7778 -flight 100
//
// It shares no code with Nephrite, and writes and reads HTTP by hand, so that it takes
// little from the cores that the target runs on. With -floor it measures itself.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"strings"
	"sync/atomic"
	"time"
)

var content = strings.Repeat("0123456789abcdef", 4)

func main() {
	name := flag.String("to", "echo@nephrite", "the echo agent's full `name`")
	host := flag.String("target", "127.0.0.1:7778", "the `HOST:PORT` of its platform's HTTP-MTP")
	flight := flag.Int("flight", 1, "requests in flight")
	warmUp := flag.Duration("warmup", 10*time.Second, "time before counting")
	window := flag.Duration("window", 5*time.Second, "time that is counted")
	floor := flag.Bool("floor", false, "start a target that does no work, and measure against that")
	flag.Parse()
	log.SetFlags(0)

	var answers atomic.Int64
	due := make(chan struct{}, *flight)
	self := agent{"load@peer", serve(func(body []byte) {
		if !bytes.Contains(body, []byte(content)) || !bytes.Contains(bytes.ToLower(body), []byte("(inform")) {
			log.Fatalf("the answer is no echo: %s", body)
		}
		answers.Add(1)
		due <- struct{}{}
	})}
	echo := agent{*name, *host}
	if *floor {
		answersDue := make(chan struct{}, *flight)
		echo.host = serve(func([]byte) { answersDue <- struct{}{} })
		post(self.host, request("inform", echo, self), answersDue)
	}
	post(echo.host, request("request", self, echo), due)
	for range *flight {
		due <- struct{}{}
	}
	time.Sleep(*warmUp)
	before := answers.Load()
	time.Sleep(*window)
	fmt.Printf("%.0f\n", float64(answers.Load()-before)/window.Seconds())
}

type agent struct{ name, host string }

func (a agent) inACL() string {
	return fmt.Sprintf("(agent-identifier :name %s :addresses (sequence http://%s/acc))", a.name, a.host)
}

func (a agent) inXML() string {
	return fmt.Sprintf("<agent-identifier><name>%s</name><addresses><url>http://%s/acc</url></addresses></agent-identifier>", a.name, a.host)
}

// request returns a whole HTTP-MTP post.
func request(act string, from, to agent) []byte {
	payload := fmt.Sprintf("(%s :sender %s :receiver (set %s) :content %q)", act, from.inACL(), to.inACL(), content)
	envelope := fmt.Sprintf(`<?xml version="1.0"?><envelope><params index="1"><to>%[1]s</to><from>%[2]s</from>`+
		`<acl-representation>fipa.acl.rep.string.std</acl-representation><payload-length>%[3]d</payload-length>`+
		`<date>20300102T030405006Z</date><intended-receiver>%[1]s</intended-receiver></params></envelope>`,
		to.inXML(), from.inXML(), len(payload))
	body := "--BND\r\nContent-Type: application/xml\r\n\r\n" + envelope + "\r\n" +
		"--BND\r\nContent-Type: application/text\r\n\r\n" + payload + "\r\n--BND--\r\n"
	return fmt.Appendf(nil, "POST /acc HTTP/1.1\r\nHost: %s\r\nContent-Type: multipart/mixed; boundary=\"BND\"\r\n"+
		"Content-Length: %d\r\nConnection: Keep-Alive\r\n\r\n%s", to.host, len(body), body)
}
