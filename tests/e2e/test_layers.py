"""Dependencies point one way, in the order that docs/architecture.md gives."""

import re

from support import ROOT

# A folder may use those in earlier rows. Those that share a row may not use each other.
LAYERS = [
    "decoder",
    "decoder/fgb decoder/sgb",
    "decoder/ais decoder/location decoder/sit185",
    "decoder/log",
    "decoder/radio",
    "decoder/radio/dsp",
    "decoder/radio/fgb decoder/radio/sgb decoder/radio/homing",
    "decoder/radio/pipeline",
    "decoder/radio/recording decoder/check decoder/simulation",
    "migrations proto/support",
    "registry",
    "registry/files",
    "services/common/api services/common/process services/common/monitoring",
    "services/common/database services/common/formats",
    "services/common/incidents services/common/registrations",
    "services/correlator/engine/model",
    "services/correlator/engine/grouping services/correlator/engine/locating",
    "services/correlator/engine/summary",
    "services/correlator/engine/evidence services/correlator/engine/history",
    "services/correlator/engine services/common/settings",
    "services/common/grpc services/common/feeds",
    "services/common/auth",
    "services/common/server",
    "services/ingest services/correlator services/alerts services/registry services/console "
    "services/notifier services/station",
    "services/cli/up",
    "services/cli/parsing",
    "services/cli/input services/cli/replay",
    "services/cli/commands",
    "services/cli/simulator",
    "services/cli/demo",
    "services/cli",
]
RANKS = {folder: rank for rank, row in enumerate(LAYERS) for folder in row.split()}


def sources(top):
    found = (path for path in (ROOT / top).rglob("*") if path.suffix in (".cc", ".h", ".ts"))
    return [path for path in found if "node_modules" not in path.parts]


def includes():
    """Each source file's folder, with each header that it includes."""
    for folder in RANKS:
        for path in [*(ROOT / folder).glob("*.cc"), *(ROOT / folder).glob("*.h")]:
            for header in re.findall(r'^#include [<"](.*)[>"]', path.read_text(), re.M):
                yield folder, header


def test_every_folder_of_source_has_its_place():
    for top in ["decoder", "proto", "registry", "services"]:
        files = [path for path in sources(top) if path.suffix != ".ts"]
        assert {str(path.parent.relative_to(ROOT)) for path in files} <= set(RANKS)


def test_no_folder_uses_a_later_one():
    used = {(folder, header.rpartition("/")[0]) for folder, header in includes()}
    assert ("services/cli/commands", "decoder") in used
    assert [(a, b) for a, b in used if a != b and RANKS.get(b, -1) >= RANKS[a]] == []


def test_grpc_and_sql_stay_where_they_belong():
    def users(pattern):
        return {folder for folder, header in includes() if re.search(pattern, header)}

    assert users("pqxx|libpq") == {"services/common/database"}
    assert min(RANKS[folder] for folder in users("grpc|asio")) == RANKS["services/common/grpc"]
    assert min(RANKS[folder] for folder in users("socket")) >= RANKS["services/common/database"]
    assert min(RANKS[folder] for folder in users(r"\.pb\.h")) == RANKS["proto/support"]


def test_the_engine_uses_no_service_and_is_used_by_the_correlator_and_replay_alone():
    engine = "services/correlator/engine"
    used = {(folder, header.rpartition("/")[0]) for folder, header in includes()}
    outside = {b for a, b in used if a.startswith(engine) and not b.startswith(engine)}
    assert {b for b in outside if b.startswith("services")} == {
        "services/common/api",
        "services/common/incidents",
    }
    users = {a for a, b in used if b.startswith(engine) and not a.startswith(engine)}
    assert users == {"services/correlator", "services/cli/replay"}


def test_every_source_file_that_the_architecture_page_names_exists():
    page = (ROOT / "docs/architecture.md").read_text()
    named = re.findall(r"`([\w/]+\.(?:cc|h|ts))`", page)
    files = [str(path) for top in ["decoder", "registry", "services"] for path in sources(top)]
    assert len(named) > 30
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in files)] == []
