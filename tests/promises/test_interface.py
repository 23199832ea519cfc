"""A program that was written against a release keeps working."""

import pytest

from support.promises import names, outputs

pytestmark = pytest.mark.filterwarnings("ignore::eegmote.EegmoteWarning")


@pytest.fixture(scope="module")
def commands():
    return names.commands()


@pytest.mark.released("names")
def test_a_public_name_keeps_its_members_and_arguments(release, name, then):
    now = names.describe(name)
    assert set(then) <= set(now)
    for member, arguments in then.items():
        if arguments is not None:
            assert not list(names.call_breaks(arguments, now[member])), member


@pytest.mark.released("commands")
def test_a_command_keeps_its_arguments_and_flags(commands, release, name, then):
    now = commands[name]
    for flag, kind in then.items():
        assert now.get(flag) in (kind, kind.removesuffix(" required")), flag
    assert not [flag for flag in set(now) - set(then) if now[flag].endswith("required")]


@pytest.mark.released("outputs", outputs.COMMANDS.__contains__)
def test_a_commands_json_keeps_its_keys(stored_files, name, then):
    now = outputs.shape(outputs.printed(outputs.COMMANDS[name]))
    assert not list(outputs.shape_breaks(then, now))


@pytest.mark.released("outputs", "routes".__eq__)
def test_the_live_view_keeps_its_routes(stored_files, name, then):
    assert outputs.browse("models/bands") == then
    assert ",tea," in (stored_files / "marks.csv").read_text()


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("a b= * c=", False),
        ("a= b= d= * c= e= **", False),
        ("a b= c=", False),
        ("b= a * c=", True),
        ("a * b= c=", True),
        ("a b * c=", True),
        ("a b= * c= d", True),
        ("a b=", True),
    ],
)
def test_the_check_of_arguments_knows_a_break(now, broken):
    assert bool(list(names.call_breaks("a b= * c=", now))) == broken


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ({"a": None, "b": [], "new": 1}, False),
        ({"a": 2.5, "b": [{"c": "y"}]}, False),
        ({"a": "1", "b": []}, True),
        ({"a": 1, "b": [{"d": "x"}]}, True),
        ({"b": []}, True),
    ],
)
def test_the_check_of_keys_knows_a_break(now, broken):
    then = outputs.shape([{"a": 1, "b": [{"c": "x"}]}])
    assert bool(list(outputs.shape_breaks(then, outputs.shape([now])))) == broken
