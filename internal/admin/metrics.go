package admin

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/plan"
	"github.com/nephrite-agents/nephrite/internal/webhook"
	"github.com/nephrite-agents/nephrite/platform"
)

func (s *Server) metrics() handlerFunc {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collector{s})
	serve := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return func(w http.ResponseWriter, r *http.Request) error {
		serve.ServeHTTP(w, r)
		return nil
	}
}

// collector reads the counts when it is scraped, so metrics cost nothing in between.
type collector struct{ server *Server }

// Describe sends nothing, which lets the set of metrics vary.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s := c.server
	samples{out, prometheus.Labels{"version": s.cfg.Version}}.gauge("build_info", "The running version, as a label.", 1)
	ready := 0
	if s.ready() == nil {
		ready = 1
	}
	samples{out, nil}.gauge("ready", "1 while /readyz answers 200.", ready)
	for _, container := range s.containers {
		collectContainer(samples{out, prometheus.Labels{"container": container.Name()}}, container)
		collectNetwork(out, container)
		collectStore(samples{out, prometheus.Labels{"container": container.Name()}}, container)
	}
	if s.checkDesk() == nil {
		if counts, err := s.cfg.Desk.Count(s.closing); err == nil {
			collectOrders(out, counts)
		}
		collectBooks(samples{out, prometheus.Labels{"site": ""}}, s.cfg.Desk.Reconciled())
	}
	collectWebhooks(out, s.webhooks)
	for _, site := range s.cfg.Sites {
		if s.halted.check(site.Container, worksForSite) == nil {
			collectContracts(s.closing, out, site.Agents)
		}
		collectBooks(samples{out, prometheus.Labels{"site": site.Agents.Model().Name}}, site.Agents.Reconciled())
	}
}

func collectOrders(out chan<- prometheus.Metric, counts agents.OrderCounts) {
	for status, count := range counts.Orders {
		samples{out, prometheus.Labels{"status": string(status)}}.gauge("orders", "Orders that the container's desk keeps.", count)
	}
	samples{out, nil}.gauge("orders_late", "Contracted orders with a unit due to arrive late.", counts.Late)
	samples{out, nil}.gauge("orders_at_risk", "Contracted orders whose contracts cannot be kept.", counts.AtRisk)
	samples{out, nil}.gauge("commits_undecided", "Commits that have begun, and that the chain has not confirmed.", counts.Undecided)
	samples{out, nil}.gauge("partners_silent", "Partners that did not answer in the desk's last negotiation.", len(counts.SilentAgents))
}

func collectBooks(m samples, found *plan.Reconciliation) {
	m.gauge("contracts_differing", "Contracts that only one party had at the last comparison.", len(found.Differences))
	m.gauge("partners_unreached", "Partners that did not answer the last comparison.", len(found.Unreached))
}

func collectWebhooks(out chan<- prometheus.Metric, webhooks *webhook.Dispatcher) {
	all, _ := webhooks.List() // no sample is better than a wrong one
	for _, w := range all {
		failing := 0
		if w.Failures > 0 || w.Gone {
			failing = 1
		}
		m := samples{out, prometheus.Labels{"webhook": w.Name}}
		m.gauge("webhook_failing", "1 while the receiver does not take its next message.", failing)
		m.gauge("webhook_pending", "Audit events that the webhook has yet to get through.", int(w.Pending))
	}
}

func collectContracts(ctx context.Context, out chan<- prometheus.Metric, site *agents.Site) {
	all, err := site.ContractsSince(ctx, time.Now()) // a scrape must not read the whole archive
	if err != nil {
		return // no sample is better than a wrong one
	}
	contracts := map[string]int{"held": 0, "firm": 0}
	for _, c := range all {
		if c.Held {
			contracts["held"]++
		} else {
			contracts["firm"]++
		}
	}
	for state, count := range contracts {
		samples{out, prometheus.Labels{"site": site.Model().Name, "state": state}}.gauge("contracts", "Unfinished contracts in which the site buys or sells.", count)
	}
}

func collectNetwork(out chan<- prometheus.Metric, c *platform.Container) {
	stats := c.NetworkStats()
	m := samples{out, prometheus.Labels{"container": c.Name()}}
	m.gauge("connections", "Connections that are open to the container.", stats.Connections)
	m.gauge("outbox_messages", "Messages waiting in its outboxes.", stats.Queued)
	m.counter("mtp_posted", "HTTP-MTP requests sent.", stats.Posted)
	m.counter("mtp_taken", "HTTP-MTP requests accepted.", stats.Taken)
	m.counter("undelivered", "Messages that no container or address took.", stats.Undelivered)
	m.counter("stream_received_bytes", "Bytes from the platform's other containers.", stats.StreamBytesIn)
	m.counter("stream_sent_bytes", "Bytes to the platform's other containers.", stats.StreamBytesOut)
	m.counter("gossip_bytes", "Bytes of gossip.", stats.GossipBytes)
	for cause, count := range map[string]uint64{
		"repeat": stats.Repeats, "loop": stats.Loops, "malformed": stats.Malformed, "too_large": stats.TooLarge,
		"over_limit": stats.OverLimit, "too_slow": stats.TooSlow, "stranger": stats.Strangers,
	} {
		samples{out, prometheus.Labels{"container": c.Name(), "cause": cause}}.counter("refusals", "Requests and connections that were turned away.", count)
	}
}

func collectContainer(m samples, c *platform.Container) {
	stats := c.Stats()
	m.gauge("agents", "Agents that run in the container.", stats.Agents)
	m.gauge("mailbox_messages", "Messages waiting in its agents' mailboxes.", stats.Waiting)
	m.gauge("kept_messages", "Messages that it keeps for absent agents.", stats.Kept)
	m.counter("messages_sent", "Messages sent by its agents, once for each receiver.", stats.Sent)
	m.counter("messages_received", "Messages that came from other containers and platforms.", stats.Received)
	m.counter("dead_letters", "Messages that did not reach a receiver.", stats.DeadLetters)
	m.counter("agent_restarts", "Failures of agents that a restart followed.", stats.Restarts)
	m.counter("agent_failures", "Failures of agents that were final.", stats.Failures)
	alive, lost := 0, 0
	for _, member := range c.Members() {
		if member.Alive {
			alive++
		} else {
			lost++
		}
	}
	m.gauge("members_alive", "Containers of the platform that it sees alive, itself included.", alive)
	m.gauge("members_lost", "Containers of the platform that it has lost.", lost)
}

// samples writes metrics that share their labels.
type samples struct {
	out    chan<- prometheus.Metric
	labels prometheus.Labels
}

func (m samples) gauge(name, help string, value int) {
	m.write(name, help, prometheus.GaugeValue, float64(value))
}

func (m samples) counter(name, help string, value uint64) {
	m.write(name+"_total", help, prometheus.CounterValue, float64(value))
}

func (m samples) write(name, help string, kind prometheus.ValueType, value float64) {
	desc := prometheus.NewDesc("nephrite_"+name, help, nil, m.labels)
	metric, err := prometheus.NewConstMetric(desc, kind, value)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	m.out <- metric
}
