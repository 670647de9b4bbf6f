"""Dependencies point one way, in the order that docs/architecture.md gives."""

import re

from support import ROOT

# A folder may use those in earlier rows. The services, which share a row, may not use each other.
LAYERS = [
    "decoder",
    "decoder/fgb decoder/sgb",
    "decoder/ais",
    "decoder/log",
    "decoder/radio",
    "decoder/check decoder/simulation",
    "migrations registry/base",
    "registry",
    "registry/files",
    "services/api",
    "services/incidents",
    "services/correlation services/presentation services/forward",
    "services/runtime",
    "services/ingest services/correlator services/alerts services/registry services/console",
    "services/stack",
    "services/cli",
]
RANKS = {folder: rank for rank, row in enumerate(LAYERS) for folder in row.split()}


def includes():
    """Each source file's folder, with each header that it includes."""
    for folder in RANKS:
        for path in [*(ROOT / folder).glob("*.cc"), *(ROOT / folder).glob("*.h")]:
            for header in re.findall(r'^#include [<"](.*)[>"]', path.read_text(), re.M):
                yield folder, header


def test_every_folder_of_source_has_its_place():
    for top in ["decoder", "registry", "services"]:
        folders = {str(path.parent.relative_to(ROOT)) for path in (ROOT / top).rglob("*.cc")}
        assert {folder for folder in folders if "node_modules" not in folder} <= set(RANKS)


def test_no_folder_uses_a_later_one():
    used = {(folder, header.rpartition("/")[0]) for folder, header in includes()}
    assert ("services/cli", "decoder") in used
    assert [(a, b) for a, b in used if a != b and RANKS.get(b, -1) >= RANKS[a]] == []


def test_grpc_and_sql_stay_where_they_belong():
    def users(pattern):
        return {folder for folder, header in includes() if re.search(pattern, header)}

    assert users("pqxx|libpq") == {"services/runtime"}
    assert min(RANKS[folder] for folder in users("grpc|asio|socket")) == RANKS["services/runtime"]
    assert min(RANKS[folder] for folder in users(r"\.pb\.h")) == RANKS["registry/base"]
