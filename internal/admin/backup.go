package admin

import (
	"io"
	"net/http"
	"time"
)

const (
	maxBackup     = 16 << 30
	backupTimeout = time.Hour
)

var errNoStore = refuse(http.StatusConflict, "there is no store on disk: the container runs without --data")

func (s *Server) backup(w http.ResponseWriter, _ *http.Request) error {
	if s.cfg.Restore == nil {
		return errNoStore
	}
	// A reader that stalls must not hold the store's snapshot for ever.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(backupTimeout))
	file := &download{w: w, name: s.cfg.Container.Name() + time.Now().UTC().Format("-20060102-150405") + ".backup"}
	err := s.cfg.Container.Backup(file)
	if err != nil && file.begun {
		s.log.Error("a backup broke off", "error", err)
		panic(http.ErrAbortHandler) // Only a cut connection tells the caller that the file is short.
	}
	return err
}

// download sends its headers with its first bytes, so that an early failure can still be answered.
type download struct {
	w     http.ResponseWriter
	name  string
	begun bool
}

func (d *download) Write(p []byte) (int, error) {
	if !d.begun {
		d.begun = true
		markDownload(d.w, d.name, "application/octet-stream")
	}
	return d.w.Write(p)
}

func (s *Server) restore(w http.ResponseWriter, r *http.Request) error {
	if s.cfg.Restore == nil {
		return errNoStore
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(backupTimeout))
	if err := s.cfg.Restore(io.LimitReader(r.Body, maxBackup)); err != nil {
		return refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	s.log.Warn("the store was restored from a backup", "from", r.RemoteAddr)
	w.WriteHeader(http.StatusNoContent)
	return nil
}
