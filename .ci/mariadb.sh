# Sourced. Installs MariaDB if need be, and starts a server of its own on loopback.

apt_install() {
  local sudo=''
  [ "$(id -u)" = 0 ] || sudo=sudo
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

free_port() {
  node -e 'const s = require("net").createServer().listen(0, "127.0.0.1", () => { console.log(String(s.address().port)); s.close(); })'
}

# Sets MARIADB_URL. The time zone, SQL mode and character set are all ones that Pippin must not depend on.
start_mariadb() {
  PATH="$PATH:/usr/sbin"
  command -v mariadbd >/dev/null || apt_install mariadb-server
  MARIADB_DIR=$(mktemp -d)
  local port
  port=$(free_port)
  mariadb-install-db --no-defaults --user="$(id -un)" --datadir="$MARIADB_DIR/data" \
    --auth-root-authentication-method=normal --skip-test-db >"$MARIADB_DIR/log" 2>&1
  mariadbd --no-defaults --user="$(id -un)" --datadir="$MARIADB_DIR/data" --socket="$MARIADB_DIR/socket" \
    --bind-address=127.0.0.1 --port="$port" --default-time-zone=+08:00 --sql-mode=NO_BACKSLASH_ESCAPES \
    --character-set-server=latin1 >>"$MARIADB_DIR/log" 2>&1 &
  MARIADB_PID=$!
  for _ in $(seq 120); do
    if mariadb-admin --no-defaults --socket="$MARIADB_DIR/socket" --user=root ping >/dev/null 2>&1; then
      MARIADB_URL="mysql://root@127.0.0.1:$port"
      return
    fi
    sleep 0.5
  done
  cat "$MARIADB_DIR/log" >&2
  return 1
}

stop_mariadb() {
  if [ -n "${MARIADB_PID:-}" ]; then
    kill "$MARIADB_PID" || true
    wait "$MARIADB_PID" || true
  fi
  [ -z "${MARIADB_DIR:-}" ] || rm -rf "$MARIADB_DIR"
}
