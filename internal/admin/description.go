package admin

import (
	_ "embed"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
)

//go:embed openapi.json
var description []byte

type jsonObject = map[string]json.RawMessage

// describe returns the OpenAPI description, with each route's least role as "x-role".
func (s *Server) describe(*http.Request) (jsonObject, error) {
	var api jsonObject
	if err := json.Unmarshal(description, &api); err != nil {
		return nil, err
	}
	var paths map[string]map[string]jsonObject
	if err := json.Unmarshal(api["paths"], &paths); err != nil {
		return nil, err
	}
	for _, r := range s.routes() {
		if operation := paths[r.path][strings.ToLower(r.method)]; operation != nil {
			operation["x-role"] = json.RawMessage(strconv.Quote(string(r.least)))
		}
	}
	var err error
	api["paths"], err = json.Marshal(paths)
	return api, err
}
