"""The manual's links lead somewhere, and the commands and options that it shows exist."""

import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from eegmote.cli import build_app, commands

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "models" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = typer.main.get_command(build_app()).commands

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@every_page
def test_the_commands_shown_exist_with_their_options(page):
    shown = r"(?:^|`|bin/)eegmote ([a-z][a-z-]*)((?:\\\n|[^`\n#|])*)"
    blocks = re.findall(r"```sh\n.*?```|`eegmote [^`]*`", page.read_text("utf-8"), re.DOTALL)
    for name, rest in re.findall(shown, "\n".join(blocks), re.MULTILINE):
        known = {flag for each in COMMANDS[name].params for flag in each.opts + each.secondary_opts}
        assert set(re.findall(r"(?<= )--[a-z-]+", rest)) <= known | {"--help"}, name + rest


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text("utf-8")))
    assert linked == {page.name for page in PAGES[2:]}


def test_every_command_is_in_the_help_under_a_task(cli):
    modules = {found.name.replace("_", "-") for found in pkgutil.iter_modules(commands.__path__)}
    assert set(COMMANDS) == modules
    assert re.search(r"Collect data.*record.*Train a model.*evaluate", cli("--help").out, re.DOTALL)


def python_blocks(name):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text("utf-8"), re.DOTALL)


def test_the_python_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(python_blocks("python.md")), names)
    assert names["decisions"][-1]["state"] == "calm"
    assert capsys.readouterr().out.count("Above chance") == 2


def test_the_example_feature_and_classifier_train_and_run_on_micropython(tmp_path):
    """They are added to a copy of the packages, as the page says."""
    for folder in ("device", "firmware_tools", "host"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for block in python_blocks("architecture.md"):
        (tmp_path / block.splitlines()[0].removeprefix("# ")).write_text(block)
    script = """
import pathlib, eegmote
from eegmote import simulation
from eegmote.classifiers.centroid import NearestMean
from eegmote.features.length import LineLength
study = simulation.write_dataset(pathlib.Path("study"), 3, ["calm", "stressed"], seconds=8)
model = eegmote.train(study, recipe=eegmote.Recipe("mine", (LineLength(),), NearestMean()))
host, board = (
    list(eegmote.predict(model, "study/simulated01.edf", runtime=runtime, with_features=True))
    for runtime in ("host", "micropython")
)
print(len({decision["best"] for decision in host}), host == board)
"""
    paths = os.pathsep.join(["device", "firmware_tools", "host"])
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.stdout == "2 True\n", done.stderr
