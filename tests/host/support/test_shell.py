import shlex

import pytest
from hypothesis import given, strategies

from eegmote.support import shell


@given(strategies.lists(strategies.text(), min_size=1))
def test_a_posix_shell_gets_the_words_back(words):
    assert shlex.split(shell.command(*words)) == words


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\data\study", r"C:\data\study"),
        (r"C:\My study", r'"C:\My study"'),
        ("My study\\", r'"My study\\"'),
        ("Fp1,Fp2", '"Fp1,Fp2"'),
        ("Ann's & Bo's", "\"Ann's & Bo's\""),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes_and_only_where_needed(monkeypatch, word, typed):
    monkeypatch.setattr(shell, "_WINDOWS", True)
    assert shell.quoted(word) == typed
