"""The reports, as a real browser shows them."""

import json

import pytest

from eegmote.cli import main
from support.browser import chromium
from support.planted import AWKWARD, muscle, nothing, planted

LABELS = (*AWKWARD, "W" * 80)
SECTIONS = ["score", "confusion", "confidence", "reliance", "quality", "cost", "next"]


def run(*args):
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, args)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    study = planted(folder / "study", muscle, labels=LABELS, seconds=8)
    run("train", study, "--recipe=bands", "--out", folder / "m", "--report", folder / "train.html")
    run("compare", study, "--recipes=bands", "--report", folder / "compare.html")
    lines = [{"seq": i, "t": 2 + i, "state": LABELS[i % 3], "quality": "ok"} for i in range(300)]
    (folder / "a.jsonl").write_text("\n".join(map(json.dumps, lines)))
    run("report", folder / "a.jsonl", "--model", folder / "m", "--out", folder / "day.html")
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize("name", ["train", "compare", "day"])
def test_a_page_stands_alone_fits_a_phone_and_shows_labels_as_text(browser, folder, name):
    page = browser.new_page(viewport={"width": 360, "height": 700})
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((folder / f"{name}.html").as_uri())
    assert requests == [page.url]
    assert page.locator("script, img, link, a").count() == 0
    assert AWKWARD[0] in page.inner_text("main")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    ids = page.eval_on_selector_all("section", "all => all.map(one => one.id)")
    assert ids[0] == "verdict"
    assert name == "day" or ids[-len(SECTIONS) :] == SECTIONS


def test_the_page_shows_the_models_own_figures_and_warns_of_muscle(folder):
    page = (folder / "train.html").read_text(encoding="utf-8")
    evaluation = json.loads((folder / "m/model.json").read_text(encoding="utf-8"))["evaluation"]
    assert f"{evaluation['balanced_accuracy']:.1%}" in page
    assert all(f"<small>{n}</small>" in page for row in evaluation["confusion"] for n in row)
    assert all(f"<bdi>{name}</bdi>" in page for name in evaluation["per_subject"])
    assert "leans on what is probably muscle activity" in page


def test_simulated_trials_are_called_so(tmp_path, folder):
    run("record", "eyes", "--out", tmp_path, "--source=simulated,speed=0", "--duration=4")
    run("evaluate", tmp_path, "--recipe=bands", "--report", tmp_path / "a.html")
    assert "The trials are simulated." in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "are simulated" not in (folder / "train.html").read_text(encoding="utf-8")


def test_noise_is_not_called_a_result_even_with_windows_shuffled(tmp_path):
    study = planted(tmp_path, nothing)
    run("evaluate", study, "--recipe=bands", "--split=window", "--report", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<h1>Not shown to be above chance</h1>" in page
    assert "eegmote flash" not in page


def test_data_with_no_honest_score_gets_a_page_that_says_so(tmp_path):
    study = planted(tmp_path, muscle, people=1)
    run("train", study, "--recipe=bands", "--out", tmp_path / "m", "--report", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<h1>No honest score exists</h1>" in page
    assert "Record each state several times" in page


@pytest.mark.parametrize(
    ("command", "people", "status"), [("train", 3, 0), ("evaluate", 3, 0), ("evaluate", 1, 1)]
)
def test_the_command_names_the_page_that_it_wrote(cli, tmp_path, command, people, status):
    study, page = planted(tmp_path, muscle, people=people), tmp_path / "a.html"
    model = ("--out", tmp_path / "m") if command == "train" else ()
    done = cli(command, study, "--recipe=bands", *model, "--report", page)
    assert (done.status, page.exists(), f"Wrote {page}." in done.err) == (status, True, True)
