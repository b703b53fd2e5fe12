#!/bin/sh
# The `qth-yarp` command that npm installs. It replaces itself with Deno, so no process stands
# between to lose a signal, repeat one or be left behind. Node 20 has no way to do that.

self=$(command -p readlink -f -- "$0" 2>/dev/null || node -p 'fs.realpathSync(process.argv[1])' "$0")
root=${self%/*/*}

# The `deno` package keeps its binary in a package for the platform, with or without install scripts.
for deno in "$root"/node_modules/@deno/*/deno; do
  [ -x "$deno" ] && break
done
if [ ! -x "$deno" ]; then
  # It is not nested here, as with npx or a linked checkout. Node knows where else to look.
  deno=$(cd "$root" && node -p 'require("deno/install_api.cjs").runInstall()' 2>/dev/null) ||
    deno=$(command -v deno) || {
    echo "qth-yarp: Deno was not installed with this package. Install again with --include=optional," \
      "on x64 or arm64 Linux (glibc) or macOS, or put deno on PATH." >&2
    exit 127
  }
fi

export DENO_NO_UPDATE_CHECK=1
if [ -f "$root/bundle/main.js" ]; then
  exec "$deno" run -A --no-prompt --no-config --unstable-worker-options "$root/bundle/main.js" "$@"
fi

# An install from git has no bundle. package.json must have no `prepare`, `prepack`, `build` or
# install script to make one: npm would then link the global package to a clone that it deletes.
set -- --config "$root/deno.json" "$root/cli/main.ts" "$@"
# Deno adds the packages that a script imports to the lock file, and fails if it cannot.
[ -w "$root/deno.lock" ] || set -- --no-lock "$@"
exec "$deno" run -A --no-prompt "$@"
