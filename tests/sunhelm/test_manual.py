"""The manual's commands work, its links lead somewhere, and every command's help has an example."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sunhelm
from sunhelm.cli.main import COMMANDS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LOG_COMMANDS = ("list", "report", "season", "export", "import", "backup", "delete")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "sh") or blocks(page, "python")],
    ids=lambda page: page.name,
)
def test_a_pages_commands_run_in_an_empty_folder(page, tmp_path):
    script = "".join(blocks(page, "sh")).replace("\\\n", "")
    script = re.sub(r"(?m)^(.*?) +# exit (\d)$", r'status=0; \1 || status=$?; [ "$status" = \2 ]', script)
    for line in script.splitlines():
        fetches = re.match(r"(status=0; )?sunhelm (plan|run|forecast) ", line)
        assert not fetches or "--weather" in line or "--offline" in line
    (tmp_path / "page.py").write_text("".join(blocks(page, "python")))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-exc", f"{script}\npython page.py"],
        cwd=tmp_path,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", prose(target))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                link
            )


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("command", [*COMMANDS, *(f"log {name}" for name in LOG_COMMANDS)])
def test_each_help_has_an_example(cli, command):
    shown = cli(*command.split(), "--help")
    assert shown.status == 0
    assert re.search(rf"Examples?:\s+sunhelm {command}", shown.out)


def test_every_export_loads_and_is_in_the_manual():
    manual = (ROOT / "docs/python-api.md").read_text()
    for name in sunhelm.__all__:
        assert getattr(sunhelm, name).__name__ == name
        assert re.search(rf"[`.(]{name}\b", manual), name
    for_type_checkers = re.findall(r"import (\w+) as \1", Path(sunhelm.__file__).read_text())
    assert sorted(for_type_checkers) == sunhelm.__all__
