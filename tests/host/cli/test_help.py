import re

import pytest

from eegmote import cli as command_line
from eegmote.support.errors import warn

NAMES = " ".join(command_line.COMMANDS.values()).split()


@pytest.mark.parametrize("command", ["", *NAMES])
def test_h_gives_help_in_which_no_option_takes_a_python_type(cli, command):
    done = cli(*command.split(), "-h")
    assert (done.status, "Usage" in done.out) == (0, True)
    assert not re.findall(r"--[a-z-]+ .*<(?:bool|str|int|float|path|list)", done.out)


def test_a_warning_is_printed_once_wherever_it_comes_from(cli, monkeypatch):
    def elsewhere():
        warn("Careful.")

    def build_app():
        warn("Careful.")
        elsewhere()
        warn("Another.")
        raise SystemExit

    monkeypatch.setattr(command_line, "build_app", build_app)
    assert cli().err == "Warning: Careful.\nWarning: Another.\n"
