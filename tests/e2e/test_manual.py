"""The manual's lists are whole, and its links lead somewhere."""

import re
import tomllib

from support import PAGES, ROOT, run


def page(name):
    return (ROOT / "docs" / name).read_text()


def test_every_setting_is_listed_with_its_default():
    printed = "".join(run(command, "--help").stdout for command in ["serve", "up", "watch"])
    # Newer versions of CLI11 print a default in brackets.
    printed = re.sub(r"VALUE \[(\S+)\]", r"VALUE=\1", printed)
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
    assert metrics and [name for name in metrics if f"`{name}" not in page("metrics.md")] == []


def test_every_link_leads_to_a_file_and_a_heading():
    for path in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text()):
            target = path.parent / name if name else path
            assert target.exists(), f"{path.name}: {name}"
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in anchors, f"{path.name}: {name}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert [path.name for path in others if f"(docs/{path.name})" not in readme.read_text()] == []


def test_every_key_in_an_example_file_is_a_setting():
    examples = re.findall(r"```toml\n([^`]*)```", "".join(path.read_text() for path in PAGES))
    keys = [key for example in examples for key in tomllib.loads(example)]
    assert keys and [key for key in keys if f"| `{key}` |" not in page("settings.md")] == []
