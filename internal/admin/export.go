package admin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/nephrite-agents/nephrite/agents"
	"github.com/nephrite-agents/nephrite/agents/model"
	"github.com/nephrite-agents/nephrite/agents/plan"
	_ "github.com/nephrite-agents/nephrite/agents/tables" // lets plans be written as workbooks
)

const (
	csvType      = "text/csv; charset=utf-8"
	workbookType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
)

// ListFormat is one way to write a planner's lists.
type ListFormat struct {
	Write                 func(plan.Lists, io.Writer) error
	fileEnding, mediaType string
}

// ListFormats are named as in the API and on the command line.
var ListFormats = map[string]ListFormat{
	"dispatch":  {plan.Lists.WriteDispatch, "-dispatch.csv", csvType},
	"purchases": {plan.Lists.WritePurchases, "-purchases.csv", csvType},
	"load":      {plan.Lists.WriteLoad, "-load.csv", csvType},
	"xlsx":      {plan.Lists.WriteWorkbook, ".xlsx", workbookType},
}

// listRequest is a call for lists, without their plan.
type listRequest struct {
	format ListFormat
	plan.Lists
}

func readListRequest(r *http.Request, zone *time.Location) (listRequest, error) {
	q := queryOf(r)
	lists := plan.Lists{Site: q.Get("site"), Resource: q.Get("resource"), From: q.time("from", zone), To: q.time("to", zone)}
	format, known := ListFormats[q.Get("format")]
	switch {
	case !known:
		return listRequest{}, refuse(http.StatusBadRequest, "format %.40q is none of dispatch, purchases, load and xlsx", q.Get("format"))
	case q.err == nil && !lists.To.IsZero() && !lists.To.After(lists.From):
		return listRequest{}, refuse(http.StatusBadRequest, "to must be after from")
	}
	return listRequest{format, lists}, q.err
}

func (l listRequest) send(w http.ResponseWriter, name string, p *plan.Plan) error {
	l.Plan = p
	err := writeFile(w, name+l.format.fileEnding, l.format.mediaType, func(file io.Writer) error { return l.format.Write(l.Lists, file) })
	if errors.Is(err, plan.ErrLoadTooLarge) {
		return refuse(http.StatusBadRequest, "%v", err)
	}
	return err
}

// exportPlan sends the lists of a desk's plan, which has the runs of the whole chain.
func (s *Server) exportPlan(w http.ResponseWriter, r *http.Request, name string, p *plan.Plan) error {
	asked, err := readListRequest(r, s.zone())
	if err != nil {
		return err
	}
	var sites []*model.Site
	for _, site := range s.cfg.Sites {
		sites = append(sites, site.Agents.Model())
	}
	p.SetResources(sites...)
	return asked.send(w, name, p)
}

func (s *Server) exportOpenOrders(w http.ResponseWriter, r *http.Request) error {
	open, err := s.cfg.Desk.Find(r.Context(), agents.OrderQuery{Open: true})
	if err != nil {
		return err
	}
	all := &plan.Plan{Zone: s.zone().String()}
	for _, o := range open.Orders {
		one, err := s.cfg.Desk.Get(r.Context(), o.ID)
		if err != nil {
			return err
		}
		all.Orders, all.Purchases = append(all.Orders, one.Orders...), append(all.Purchases, one.Purchases...)
		if len(s.cfg.Sites) == 0 {
			all.Zone = one.Zone
		}
	}
	return s.exportPlan(w, r, "orders", all)
}

// exportSite sends the lists of a site's own books, for all its customers, from today unless the call says otherwise.
func (s *Server) exportSite(w http.ResponseWriter, r *http.Request) error {
	site, err := s.activeSite(r)
	if err != nil {
		return err
	}
	files := site.Agents.Model()
	zone := site.zone()
	asked, err := readListRequest(r, zone)
	if err != nil {
		return err
	}
	if asked.Resource != "" {
		if _, err := findResource(files, asked.Resource); err != nil {
			return err
		}
	}
	year, month, day := cmp.Or(asked.From, time.Now()).In(zone).Date()
	midnight := time.Date(year, month, day, 0, 0, 0, 0, zone)
	asked.From = cmp.Or(asked.From, midnight)
	p, err := bookedPlan(r.Context(), site.Agents, midnight)
	if err != nil {
		return err
	}
	return asked.send(w, files.Name, p)
}

// Export writes a planner's lists: those of a site, or with none named those of the desk's open orders.
func (c *Client) Export(ctx context.Context, w io.Writer, site string, query url.Values) error {
	path := "/export"
	if site != "" {
		path = pathOf("sites", site, "export")
	}
	return c.copyTo(ctx, w, request{method: http.MethodGet, path: path, query: query})
}
