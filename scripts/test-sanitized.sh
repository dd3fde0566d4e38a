#!/usr/bin/env bash
# Runs the given tests against an addon built with AddressSanitizer and UndefinedBehaviorSanitizer. Any report fails the
# run, even one that no test noticed. The ordinary addon is built again afterwards.
set -euo pipefail
cd "$(dirname "$0")/.."

addon=build/Release/entityfs.node
reports=$(mktemp -d)
trap 'rm -rf "$reports"; npm run --silent build:addon' EXIT

flags='-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer -g'
CFLAGS=$flags LDFLAGS=$flags npm run --silent build:addon
# If this script is killed, make takes the addon for out of date.
touch -d @0 "$addon"

status=0
# Node frees little at its exit, so leaks are not looked for.
SANITIZER_LIBRARY=$("${CC:-cc}" -print-file-name=libasan.so) \
  ASAN_OPTIONS=detect_leaks=0:log_path=$reports/report UBSAN_OPTIONS=print_stacktrace=1:log_path=$reports/report \
  npx vitest run "$@" || status=$?

if compgen -G "$reports/*" >/dev/null; then
  cat "$reports"/* >&2
  exit 1
fi
exit "$status"
