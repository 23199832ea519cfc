import os
import signal
import subprocess
import sys

import pytest
import serial

from eegmote_device.errors import EegmoteError
from eegmote_firmware import connection
from eegmote_firmware.connection import Connection
from support.board import StandInBoard

CHATTER = "import time\nwhile True:\n    print('chatter')\n    time.sleep_ms(2)\n"


def hears(port, text):
    with serial.serial_for_url(port, timeout=60) as line:
        return line.read_until(text).endswith(text)


def test_a_streaming_board_is_stopped_and_started_again(tmp_path):
    (tmp_path / "main.py").write_text(CHATTER)
    with StandInBoard(tmp_path) as board:
        assert hears(board.port, b"chatter")
        for _ in range(2):
            with Connection(board.port) as connected:
                assert connected.value("6 * 7") == 42
            assert hears(board.port, b"chatter")


def a_timeout(connected):
    connected.run("import time\nwhile True: time.sleep_ms(5)", timeout_s=0.2)


def a_signal_in_mid_file(number):
    return lambda connected: connected.write(
        "big", bytes(9000), lambda *_: os.kill(os.getpid(), number)
    )


@pytest.mark.parametrize(
    ("trouble", "error"),
    [
        (a_timeout, EegmoteError),
        (a_signal_in_mid_file(signal.SIGINT), KeyboardInterrupt),
        (a_signal_in_mid_file(signal.SIGTERM), KeyboardInterrupt),
    ],
)
def test_no_failure_leaves_the_board_stopped(tmp_path, monkeypatch, capsys, trouble, error):
    monkeypatch.setattr(connection, "_TIMEOUT_S", 5)
    (tmp_path / "main.py").write_text(CHATTER)
    with StandInBoard(tmp_path) as board:
        with pytest.raises(error), Connection(board.port) as connected:
            trouble(connected)
        assert hears(board.port, b"chatter")
    assert ("was started again" in capsys.readouterr().err) == (error is KeyboardInterrupt)


def test_a_failure_while_connecting_leaves_the_board_running(tmp_path, monkeypatch):
    failures = iter([KeyboardInterrupt])

    def clear_memory(self):
        for failure in failures:
            raise failure

    monkeypatch.setattr(Connection, "clear_memory", clear_memory)
    (tmp_path / "main.py").write_text(CHATTER)
    with StandInBoard(tmp_path) as board:
        with pytest.raises(KeyboardInterrupt), Connection(board.port):
            pass
        assert hears(board.port, b"chatter")


def test_every_byte_value_survives_the_trip(tmp_path):
    content = bytes(range(256)) * 20
    with StandInBoard(tmp_path) as board, Connection(board.port) as connected:
        connected.write("it's.bin", content)
        assert (tmp_path / "it's.bin").read_bytes() == connected.read("it's.bin") == content
        with pytest.raises(EegmoteError, match="missing: No such file"):
            connected.read("missing")
        with pytest.raises(EegmoteError, match="ZeroDivisionError"):
            connected.run("1 / 0")


def test_mpremotes_own_command_works_on_the_stand_in(tmp_path):
    (tmp_path / "main.py").write_text(CHATTER)
    with StandInBoard(tmp_path) as board:
        assert hears(board.port, b"chatter")
        command = [sys.executable, "-m", "mpremote", "connect", board.port, "ls"]
        assert "main.py" in subprocess.run(command, capture_output=True, text=True).stdout


def test_a_silent_port_is_given_up_on(monkeypatch):
    monkeypatch.setattr(connection, "_INTERRUPT_TRIES", 1)
    monkeypatch.setattr(connection, "_INTERRUPT_WAIT_S", 0.1)
    ours, theirs = os.openpty()
    with pytest.raises(EegmoteError, match="No MicroPython prompt"), Connection(os.ttyname(theirs)):
        pass
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(("name", "why"), [("absent", "no port"), ("file", "Check its name")])
def test_a_wrong_port_is_explained(tmp_path, name, why):
    (tmp_path / "file").touch()
    with pytest.raises(EegmoteError, match=why), Connection(str(tmp_path / name)):
        pass


def test_a_watchdog_that_main_started_is_held_off(pico_firmware):
    from eegmote_firmware.runtimes.emulator import EmulatedPico

    main = "import machine\ndog = machine.WDT(timeout=3000)\n" + CHATTER + "    dog.feed()\n"
    with EmulatedPico(pico_firmware) as pico:
        with Connection(pico.port) as connected:
            connected.write("main.py", main.encode())
        assert hears(pico.port, b"chatter")
        with Connection(pico.port) as connected:
            connected.run("import time; time.sleep(3.5)")
        assert pico.status()["resets"] == []
