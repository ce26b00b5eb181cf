package admin

import (
	"net/http"
	"slices"
	"strings"

	"github.com/nephrite-agents/nephrite/acl"
	"github.com/nephrite-agents/nephrite/df"
	"github.com/nephrite-agents/nephrite/platform"
)

// Status says what answers at an admin port.
type Status struct {
	Platform  string `json:"platform"`
	Container string `json:"container"`
	Version   string `json:"version"`
	// Trouble is why it is not ready, if it is not.
	Trouble string `json:"trouble,omitempty"`
	// Zone is the time zone of dates that are given without an offset.
	Zone       string `json:"zone"`
	Guarded    bool   `json:"guarded"`
	CanOrder   bool   `json:"can_order"`
	CanRestore bool   `json:"can_restore"`
}

func (s *Server) status(*http.Request) (Status, error) {
	status := Status{
		Platform: s.cfg.Container.Platform(), Container: s.cfg.Container.Name(), Version: s.cfg.Version,
		Zone: s.zone().String(), Guarded: s.cfg.Token != "", CanOrder: s.cfg.Desk != nil, CanRestore: s.cfg.Restore != nil,
	}
	if err := s.ready(); err != nil {
		status.Trouble = err.Error()
	}
	return status, nil
}

type containerInfo struct {
	platform.Member
	Agents int `json:"agents"`
	// Stats are known only of the containers that this process runs.
	Stats *platform.Stats `json:"stats,omitempty"`
}

func (s *Server) listContainers(*http.Request) ([]containerInfo, error) {
	agents := map[string]int{}
	for _, a := range s.agents() {
		if !isService(a.ID.Name) {
			agents[a.Container]++
		}
	}
	var all []containerInfo
	for _, member := range s.cfg.Container.Members() {
		info := containerInfo{Member: member, Agents: agents[member.Name]}
		if c := s.container(member.Name); c != nil {
			info.Stats = new(c.Stats())
		}
		all = append(all, info)
	}
	slices.SortFunc(all[1:], func(a, b containerInfo) int { return strings.Compare(a.Name, b.Name) })
	return all, nil
}

// access is what a browser may know before it has signed in.
type access struct {
	Guarded bool `json:"guarded"`
}

func (s *Server) access(*http.Request) (access, error) { return access{s.cfg.Token != ""}, nil }

type directory struct {
	Entries   []df.Description `json:"entries"`
	Federated []acl.AID        `json:"federated"`
}

func (s *Server) directory(*http.Request) (directory, error) {
	return directory{orEmpty(df.Entries(s.cfg.Container)), orEmpty(df.Federated(s.cfg.Container))}, nil
}

type deadLetter struct {
	platform.DeadLetter
	Container string `json:"container"`
}

// listDeadLetters puts the newest first.
func (s *Server) listDeadLetters(*http.Request) ([]deadLetter, error) {
	all := []deadLetter{}
	for _, c := range s.containers {
		for _, letter := range c.DeadLetters() {
			all = append(all, deadLetter{letter, c.Name()})
		}
	}
	slices.SortStableFunc(all, func(a, b deadLetter) int { return b.Time.Compare(a.Time) })
	return all, nil
}
