"""The whole wearable on the emulated Pico, with as many channels as its converter has."""

from eegmote.datasets.simulation import Wearer
from eegmote.wearable.benchmark import CHANNELS
from eegmote.wearable.link import connect_serial
from eegmote.wearable.link.events import Decision
from eegmote_firmware.runtimes.emulator import EmulatedPico
from support.devices import decisions_of
from support.models import small_model

PATIENCE_S = 240


def power_on(pico, count):
    """The first decisions after a power cycle, and the status that follows."""
    pico.power_cycle()
    with connect_serial(pico.port) as device:
        heard = device.events(seconds=PATIENCE_S, count=count)
        decisions = [each.as_dict() for each in heard if isinstance(each, Decision)]
        return decisions, device.ask("status", PATIENCE_S)


def test_it_flashes_decides_as_the_host_does_and_keeps_a_calibration(cli, pico_firmware, tmp_path):
    small_model(tmp_path / "model", CHANNELS, "spatial")
    counts = Wearer(channels=CHANNELS).counts("stressed", 20)
    with EmulatedPico(pico_firmware) as pico:
        pico.attach_ads1299(counts)
        flashed = cli("flash", tmp_path / "model", "--port", pico.port)
        assert flashed.status == 0, flashed.err
        before, status = power_on(pico, 3)
        assert before == decisions_of(tmp_path / "model", counts)[:3]
        assert (status["lost"], status["calibration"]) == (0, None)

        calibrated = cli("calibrate", "--port", pico.port, "--seconds", 5)
        assert calibrated.status == 0, calibrated.err
        after, status = power_on(pico, 3)
        assert (status["lost"], status["calibration"]) == (0, "done")
        assert [each["t"] for each in after] == [each["t"] for each in before]
        assert after != before
        assert pico.status()["ads1299"]["violations"] == []
