package network

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/nephrite-agents/nephrite/internal/testtools"
)

// nginxSettings takes the folder, the site's certificate and key, the partner's certificate, the status for a refusal, and the container's address.
const nginxSettings = `
daemon off;
master_process off;
pid %[1]s/nginx.pid;
events {}
http {
  access_log %[1]s/access.log;
  client_body_temp_path %[1]s/body;
  proxy_temp_path %[1]s/proxy;
  fastcgi_temp_path %[1]s/fastcgi;
  uwsgi_temp_path %[1]s/uwsgi;
  scgi_temp_path %[1]s/scgi;
  limit_req_zone $uri zone=partners:1m rate=4r/s;
  server {
    listen unix:%[1]s/s ssl;
    ssl_protocols TLSv1.3;
    ssl_certificate %[2]s;
    ssl_certificate_key %[3]s;
    ssl_client_certificate %[4]s;
    ssl_verify_client on;
    keepalive_requests 7;
    location /acc {
      limit_req zone=partners burst=1 nodelay;
      limit_req_status %[5]d;
      proxy_pass http://%[6]s;
    }
  }
}
`

// startNginx puts nginx before a container, and returns its address and the path of its access log.
func startNginx(t *testing.T, behind *site, own, partner Config, status int) (address, log string) {
	t.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/nginx"); err != nil {
			testtools.Missing(t, "nginx (Debian: apt-get install nginx-light)")
		}
	}
	// The path of a socket must be short, which that of t.TempDir is not.
	folder, err := os.MkdirTemp("", "nginx")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(folder) })
	settings := fmt.Sprintf(nginxSettings, folder, own.Certificate, own.Key, partner.Certificate, status, behind.listener.Addr())
	if err := os.WriteFile(filepath.Join(folder, "nginx.conf"), []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	nginx := exec.CommandContext(t.Context(), program, "-p", folder, "-c", "nginx.conf", "-e", "error.log")
	nginx.Stderr = t.Output()
	nginx.Cancel = func() error { return nginx.Process.Signal(syscall.SIGTERM) }
	if err := nginx.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = nginx.Wait() })
	socket := filepath.Join(folder, "s")
	eventually(t, "nginx listening", func() bool {
		conn, err := net.Dial("unix", socket)
		return err == nil && conn.Close() == nil
	})
	// nginx cannot pick a free port, so a cable that has one leads to its socket.
	way := newCable(t)
	way.set(func() { way.network, way.target = "unix", socket })
	return "https://" + way.Addr().String() + "/acc", filepath.Join(folder, "access.log")
}

func TestBurstThroughNginxWithTLSAndARateLimit(t *testing.T) {
	t.Parallel()
	for _, status := range []int{429, 503} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			t.Parallel()
			nearConfig, farConfig := partners(t, "near", "far")
			nearConfig.patience = long
			near, far := start(t, nearConfig), start(t, Config{Platform: "far", patience: long})
			address, log := startNginx(t, far, farConfig, nearConfig, status)
			count := 2000
			eventually(t, "nginx refusing a request", func() bool {
				if failures := account(t, near, far, address, count); failures > 0 {
					t.Fatalf("%d messages came back", failures)
				}
				// A slow machine may keep a burst under the limit, but not a run of single messages.
				count = 1
				text, _ := os.ReadFile(log)
				return strings.Contains(string(text), fmt.Sprintf(`" %d `, status))
			})
		})
	}
}
