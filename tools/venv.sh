# shellcheck shell=sh
# Sourced by the scripts beside it: `use_venv EXTRAS` makes .venv, fills it once, and puts it on PATH.

root=$(cd "$(dirname "$0")/.." && pwd)

use_venv() {
    [ -x "$root/.venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$root/.venv"
    stamp="$root/.venv/installed-$1"
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing bipolaron_mc[$1] into $root/.venv" >&2
        "$root/.venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "${root}[$1]"
        cp "$root/pyproject.toml" "$stamp"
    fi
    PATH="$root/.venv/bin:$PATH"
}
