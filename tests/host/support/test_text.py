import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegmote.support import text
from eegmote.support.errors import EegmoteError, EegmoteWarning
from eegmote.support.text.writing import guard, unguard


@pytest.mark.parametrize(
    ("written", "decimal", "value"),
    [
        ("1.5", None, 1.5),
        (" 1,5 ", None, 1.5),
        ("0,125", None, 0.125),
        ("1,500", None, None),
        ("1,500", ",", 1.5),
        ("1,234.5", None, 1234.5),
        ("1.234,5", None, 1234.5),
        ("1 234,5", ",", 1234.5),
        ("\u22122e-3", None, -0.002),
        ("1_0", None, None),
        ("1e999", None, None),
        ("nan", None, None),
    ],
)
def test_numbers(written, decimal, value):
    assert text.number(written, decimal) == value


@pytest.mark.parametrize("written", ["90", "90 s", "90000ms", "1:30", "0:01:30,0", "1.5 min"])
def test_times(written):
    assert text.seconds(written) == 90


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_settings_in_any_encoding(tmp_path, encoding, end):
    (tmp_path / "a.toml").write_bytes(f'name = "Ärger – µV"{end}hop = 256'.encode(encoding))
    assert text.read_toml(tmp_path / "a.toml") == {"name": "Ärger – µV", "hop": 256}


def test_an_unknown_code_page_is_not_guessed_silently(tmp_path):
    (tmp_path / "a.txt").write_bytes("покой".encode("cp1251"))
    with pytest.warns(EegmoteWarning, match="Save it as UTF-8"):
        text.read_text(tmp_path / "a.txt")


def test_bad_toml_names_its_line(tmp_path):
    (tmp_path / "a.toml").write_text("a = 1\nb = 1,5\n")
    with pytest.raises(EegmoteError, match="line 2"):
        text.read_toml(tmp_path / "a.toml")


def test_a_header_is_found_without_knowing_its_columns(tmp_path):
    (tmp_path / "a.csv").write_text("sep=;\nRatings, May\n\nClip;Valence;Arousal\nx;1,250;3\n")
    table = text.read_table(tmp_path / "a.csv")
    assert table.columns == ("clip", "valence", "arousal")
    assert (table.rows[0].number("Valence"), table.rows[0].line) == (1.25, 5)


@given(st.text("=+-@'\";,\t\n 1a"))
def test_no_cell_is_a_formula_and_every_word_comes_back(word):
    assert unguard(guard(word)) == word
    stream = io.StringIO()
    text.write_rows(stream, [["x", word, -1.5]])
    for separator in ",;\t":
        for row in csv.reader(io.StringIO(stream.getvalue()), delimiter=separator):
            formulas = [cell for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
            assert all(text.number(cell) is not None for cell in formulas)


@pytest.mark.parametrize(
    ("label", "page"),
    [("покой", "cp1251"), ("平静", "gbk"), ("リラックス", "cp932"), ("평온", "cp949")],
)
def test_the_computers_own_code_page_is_read(tmp_path, monkeypatch, label, page):
    (tmp_path / "a.csv").write_text(f"label\n{label}\n", page)
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    with pytest.warns(EegmoteWarning, match="unknown code page"):
        text.read_text(tmp_path / "a.csv")
    monkeypatch.setattr("locale.getencoding", lambda: page.replace("gbk", "cp936"))
    assert text.read_table(tmp_path / "a.csv").rows[0]["label"] == label
