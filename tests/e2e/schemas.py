"""Checks documents against Grafana's and Kubernetes' published types."""

import fcntl
import json
import pathlib
import re
import subprocess
import tempfile

from support import ROOT

FOLDER = ROOT / "tests/deploy"


def compiler():
    install = ["npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"]
    wanted, installed = FOLDER / "package-lock.json", FOLDER / "node_modules/.package-lock.json"
    with wanted.open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not installed.exists() or installed.stat().st_mtime < wanted.stat().st_mtime:
            subprocess.run(install, cwd=FOLDER, check=True, timeout=600)
    options = "--noEmit --strict --skipLibCheck --module preserve --pretty false"
    return [FOLDER / "node_modules/.bin/tsc", *options.split()]


def faults(documents):
    """Takes (type, document) by name, and gives the compiler's complaints by name."""
    names = list(documents)
    lines = [f"import type * as schemas from {json.dumps(str(FOLDER / 'schemas'))};"]
    for number, (kind, document) in enumerate(documents.values()):
        lines.append(f"export const d{number}: schemas.{kind} = {json.dumps(document)};")
    with tempfile.TemporaryDirectory() as folder:
        (pathlib.Path(folder) / "all.ts").write_text("\n".join(lines))
        result = subprocess.run(
            [*compiler(), "all.ts"], cwd=folder, capture_output=True, text=True, timeout=300
        )
    found = re.findall(r"^all\.ts\((\d+),\d+\): (.*)", result.stdout, re.MULTILINE)
    assert len(found) == result.stdout.count(": error TS"), result.stdout
    assert bool(found) == (result.returncode != 0), result.stdout + result.stderr
    return {names[int(line) - 2]: complaint for line, complaint in found}


def altered(document, old, new):
    text = json.dumps(document)
    assert old in text
    return json.loads(text.replace(old, new, 1))
