#!/bin/bash
# Measures Rocicorp's Zero, and prints one JSON line. `bench/run linked` installs its packages and runs it. It needs root, and NOTES
# set to the full path of bench/notes.js.
# zero-cache always listens on "::", so everything runs in a new network namespace that has only loopback.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
if [ "${1:-}" != inside ]; then exec unshare --net bash "$here/measure.sh" inside; fi
ip link set lo up
bin=$(pg_config --bindir)
run=$(mktemp -d "$here/run.XXXXXX"); chmod 755 "$run"; cd "$run"
install -d -o postgres "$run/pg"
driver=
stop() {
  set +e
  [ -n "$driver" ] && kill "$driver" 2>/dev/null && wait "$driver"
  runuser -u postgres -- $bin/pg_ctl -D "$run/pg/data" -m immediate -w stop >/dev/null 2>&1
  mkdir -p "$here/last"; cp "$run"/*.log "$run"/pg/*.log "$here/last/" 2>/dev/null
  cd /; rm -rf "$run"
}
trap stop EXIT; trap 'exit 130' INT TERM
runuser -u postgres -- $bin/initdb -D "$run/pg/data" -A trust -E UTF8 --locale=C -N >initdb.log
runuser -u postgres -- $bin/pg_ctl -D "$run/pg/data" -l "$run/pg/postgres.log" -w start \
  -o "-p 55432 -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c wal_level=logical" >/dev/null
env -i PATH="$here/rt/node_modules/.bin:$bin:/usr/bin:/bin" HOME="$run" NOTES="$NOTES" node "$here/measure.mjs" & driver=$!
status=0; wait $driver || status=$?; driver=
exit $status
