"""The whole device under real MicroPython, on littlefs and FAT, with a disk that tears writes."""

from pathlib import Path

import pytest

import support.power_cuts
from eegmote import fieldlog
from eegmote_firmware.runtimes import UnixPort
from support.devices import decisions_of
from support.power_cuts import run_device, worst_loss_s

pytestmark = pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")


@pytest.mark.parametrize("system", ["littlefs", "fat"])
@pytest.mark.parametrize("raw", [True, False])
def test_a_power_cut_costs_under_two_seconds(tmp_path, model_folder, system, raw):
    worst = max(
        worst_loss_s(tmp_path / str(seed), model_folder, system, raw, cuts=50, seed=seed)
        for seed in (1, 2)
    )
    print(f"{system}, raw={raw}: at most {worst:.3f} s lost in 100 cuts")
    assert worst < 2


@pytest.mark.parametrize("system", ["littlefs", "fat"])
def test_a_full_disk_stops_the_log_and_nothing_else(tmp_path, model_folder, system):
    folder = tmp_path / "logs"
    counts, reports = run_device(folder, model_folder, system, True, 0, kilobytes=160, boots=6)
    expected = decisions_of(model_folder, counts)
    assert [decided for *_, decided, _ in reports] == [len(expected)] * 6
    assert reports[0][-1] is None
    assert "the disk is full" in reports[-1][-1]
    runs = fieldlog.read(folder)
    assert (runs[0].counts() == counts).all()
    assert "disk full" in [run.ending for run in runs]
    assert len(runs) < 6


CARD = """
import sys, tearing_disk as td
from eegmote_device.log import open_log
import os

class machine:
    Pin = int
    SPI = lambda *_, **__: None
class model:
    rate_hz, window, hop, channels, classes, checksum = 250, 512, 256, ["a"], ["b"], 0
def absent(spi, cs):
    raise OSError("no SD card")

sys.modules["machine"] = machine
settings = {"sd": {"spi": 1, "sck": 10, "mosi": 11, "miso": 12, "cs": 13}}
print(open_log(settings, model).notice)
class sdcard:
    SDCard = absent
sys.modules["sdcard"] = sdcard
print(open_log(settings, model).notice)
sdcard.SDCard = lambda spi, cs: td.Disk(td.blank("fat", 256), 512)
for _ in range(2):
    open_log(settings, model).close()
print(*sorted(name[:5] for name in os.listdir("/sd/logs")))
"""


def test_a_card_is_mounted_once_and_a_missing_one_only_gives_a_notice():
    disk = Path(support.power_cuts.__file__).with_name("tearing_disk.py")
    no_driver, no_card, names = UnixPort().run(CARD, {"tearing_disk.py": disk})
    assert "mip install sdcard" in no_driver
    assert "no SD card" in no_card
    assert names == "00001 00002"
