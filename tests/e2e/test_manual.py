"""The manual's lists are whole, and its links lead somewhere."""

import re

from support import ROOT, run

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def page(name):
    return (ROOT / "docs" / name).read_text()


def test_every_setting_is_listed_with_its_default():
    printed = "".join(run(command, "--help").stdout for command in ["serve", "up", "watch"])
    settings = re.findall(r"--([a-z-]+) VALUE(?:=(\S+))?", printed)
    assert len(settings) > 30
    for flag, default in settings:
        shown = f"`{default}`" if default else ""
        assert f"| `{flag.replace('-', '_')}` | {shown} |" in page("settings.md")


def test_every_flag_and_metric_is_listed():
    flags = re.findall(
        r"FLAG_(\w+) = [1-9]", (ROOT / "proto/beaconwatch/v1/message.proto").read_text()
    )
    assert flags and [flag for flag in flags if f"`{flag}`" not in page("flags.md")] == []
    source = "".join(path.read_text() for path in (ROOT / "services").rglob("*.cc"))
    metrics = re.findall(
        r'Add(?:Counters|Gauges?|Histograms|SecondsHistogram)\(\s*[\w.*]+,\s*"(\w+)"', source
    )
    assert metrics and [name for name in metrics if f"`{name}" not in page("monitoring.md")] == []


def test_every_link_leads_to_a_file():
    for path in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", path.read_text()):
            assert (path.parent / target).exists(), f"{path.name}: {target}"
