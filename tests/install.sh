#!/usr/bin/env bash
# Install from a built wheel and from a git URL, outside the checkout, and run the demo from each.
# Usage: tests/install.sh PYTHON, where PYTHON has the "build" package.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$1" -m build --outdir "$work/dist" "$checkout" >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
"$1" -m venv "$work/venv"
cd "$work"

for source in dist/*.whl "git+file://$checkout"; do
    venv/bin/python -m pip install --quiet --no-compile "$source"
    ls venv/lib/*/site-packages/deap_tribes/py.typed >/dev/null
    venv/bin/deap-tribes demo --out result --overwrite >report.txt
    grep -q "unseen rows" result/report.html
    grep -q "^Accuracy on unseen rows" report.txt
    echo "the demo runs from $source"
    venv/bin/python -m pip uninstall --quiet --yes deap_tribes
done
