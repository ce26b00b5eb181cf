//go:build unix

package manual

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/nephrite-agents/nephrite/internal/postgrestest"
	"github.com/nephrite-agents/nephrite/internal/testtools"
)

// setups give a page what it takes for granted or asks for in words. All hosts become 127.0.0.1.
var setups = map[string]func(*shell){
	"README.md":           setUpArchive,
	"docs/conformance.md": setUpOtherHost,
	"docs/deploy.md":      setUpPartners,
	"docs/frepple.md":     setUpFrePPLe,
	"docs/sockets.md":     setUpPython,
	"docs/store.md":       setUpPostgres,
	"docs/tutorial.md":    setUpModule,
}

func setUpArchive(s *shell) {
	s.before("./nephrite", `ln -s "$GOBIN/nephrite" .`)
}

func setUpOtherHost(s *shell) {
	s.substitute("0.0.0.0", "127.0.0.1")
	s.substitute("host.docker.internal", "127.0.0.1")
}

// setUpPartners has the reader be the joinery, and starts the two other sites.
func setUpPartners(s *shell) {
	s.substitute("/usr/local/bin/", "bin/")
	s.substitute("/var/lib/nephrite", "state")
	s.substitute("joinery.example.com", "127.0.0.1")
	s.substitute("sawmill.example.com", "127.0.0.1:7779")
	s.substitute("fittings.example.com", "127.0.0.1:7780")
	// "use" puts its key first, so both the new key and then the old one are the last.
	const lastKey = `$(nephrite gossip-key list gossip.keys | awk 'END {print $1}')`
	s.substitute("NEW-ID", lastKey)
	s.substitute("OLD-ID", lastKey)

	settings := strings.NewReplacer(
		"0.0.0.0", "127.0.0.1",
		"joinery.example.com", "127.0.0.1",
		"sawmill.example.com:7946", "127.0.0.1:7947",
		"fittings.example.com:7946", "127.0.0.1:7948",
	).Replace(readFile(s.t, filepath.Join(clone, "deploy", "nephrite.conf")))
	if strings.Contains(settings, "example.com") {
		s.t.Fatal("deploy/nephrite.conf names a host that this test does not replace")
	}
	s.save("nephrite.conf", []string{settings})

	const partner = "nephrite serve --platform furniture --trust partners --gossip-keys gossip.keys "
	s.before("install ", `mkdir bin && cp "$GOBIN/nephrite" .`)
	s.before("nephrite serve",
		"unset NEPHRITE_LISTEN",
		"nephrite init chain --xml && mv chain/joinery site && mv chain/orders.xml .",
		"nephrite keygen --platform furniture --name sawmill --host 127.0.0.1",
		"nephrite keygen --platform furniture --name fittings --host 127.0.0.1",
		"mkdir partners && cp *.crt partners",
		partner+"--site chain/sawmill --tls-cert sawmill.crt --tls-key sawmill.key --listen 127.0.0.1:7779 --gossip 127.0.0.1:7947",
		partner+"--name fittings --tls-cert fittings.crt --tls-key fittings.key --listen 127.0.0.1:7780 --gossip 127.0.0.1:7948",
	)
}

// setUpFrePPLe writes a model in which a split operation makes a stool in one of two ways.
func setUpFrePPLe(s *shell) {
	book := excelize.NewFile()
	defer book.Close()
	for sheet, rows := range map[string][][]string{
		"parameter":   {{"name", "value"}, {"currentdate", "2027-04-26 00:00:00"}},
		"item":        {{"name"}, {"stool"}},
		"location":    {{"name"}, {"works"}},
		"sales order": {{"name", "item", "location", "due", "quantity"}, {"A", "stool", "works", "2027-04-28 12:00:00", "10"}},
		"operation": {
			{"name", "type", "item", "location", "owner", "duration"},
			{"make stool", "split", "stool", "works"},
			{"by hand", "fixed_time", "", "works", "make stool", "7200"},
			{"by machine", "fixed_time", "", "works", "make stool", "3600"},
		},
	} {
		_, err := book.NewSheet(sheet)
		s.must(err)
		for i, row := range rows {
			cell, err := excelize.CoordinatesToCellName(1, i+1)
			s.must(err)
			s.must(book.SetSheetRow(sheet, cell, &row))
		}
	}
	s.must(book.DeleteSheet("Sheet1"))
	s.must(book.SaveAs(filepath.Join(s.dir, "frepple.xlsx")))
}

func setUpPython(s *shell) {
	python := cmp.Or(os.Getenv("PYTHON"), "python3")
	if exec.CommandContext(s.t.Context(), python, "-c", "import websockets.sync.client").Run() != nil {
		testtools.Missing(s.t, "Python 3.10 with websockets 13 or later: pip install websockets")
	}
	s.substitute("python3 examples/", python+` "$CLONE"/examples/`)
	s.before("nephrite send", `until nephrite search df --type delivery | grep van; do kill -0 $! || break; sleep 0.1; done`)
}

func setUpPostgres(s *shell) {
	server := postgrestest.Start(s.t)
	s.addresses[server.Address] = server.Address
	s.substitute("postgres://nephrite@127.0.0.1/plant", "'"+server.URL()+"'")
}

// setUpModule has go work in the reader's own module, beside the clone, with the libraries that are here already.
func setUpModule(s *shell) {
	s.before("mkdir hello", `unset -f go && ln -s "$CLONE" nephrite && export GOPROXY=off GOSUMDB=off GOWORK=off`)
	// Without -e, tidy would need what the libraries' own tests import.
	s.substitute("go mod tidy", "go mod tidy -e")
}
