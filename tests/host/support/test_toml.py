import pytest

from eegmote.support.errors import EegmoteError
from eegmote.support.text import read_toml


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ("a = 2", "given twice"),
        ("[b]\n[b]", "section is given twice"),
        ("b = “calm”", "straight quotes"),
        ('b = "C:\\Users\\me"', "single quotes"),
        ('b = "films\\a.mp4"', "single quotes"),
        ("b: 2", "not a colon"),
        ("// note", "with #"),
        ("[b", "Close the section"),
        ("my b = 2", "no spaces in the name"),
        ("b =", "a value"),
        ("b = True", "lower case"),
        ("b = 1,5", "point before decimals"),
        ("b = .5", "zero before"),
        ("b = 30 s", "without its unit"),
        ('b = "calm', "Close the quotes"),
        ("b = 'calm", "Close the quotes"),
        ("b = [1 2]", "commas between"),
        ("b = [1, 2\nc = 3", "still open"),
        ('b = "x", "y"', "square brackets"),
        ("b = calm", "double quotes"),
    ],
)
def test_the_advice_fits_the_mistake(tmp_path, mistake, advice):
    (tmp_path / "a.toml").write_text(f"a = 1\n{mistake}\n", "utf-8")
    with pytest.raises(EegmoteError, match=advice) as caught:
        read_toml(tmp_path / "a.toml")
    assert f"line {2 + mistake.count(chr(10))}: `{mistake.splitlines()[-1]}`" in str(caught.value)
