"""The whole device under real MicroPython, on littlefs and FAT, with a disk that tears writes."""

from collections import Counter

import pytest

from eegmote.wearable import fieldlog
from eegmote_firmware.runtimes import UnixPort
from support.devices import decisions_of
from support.power_cuts import DISK, run_device, worst_loss_s

pytestmark = pytest.mark.skipif(not UnixPort.available(), reason="needs MicroPython's Unix port")


@pytest.mark.parametrize("system", ["littlefs", "fat"])
@pytest.mark.parametrize("log", [{}, {"summary_s": 5}, {"raw": True}], ids=str)
def test_a_power_cut_costs_under_two_seconds(tmp_path, model_folder, system, log):
    assert worst_loss_s(tmp_path / "logs", model_folder, system, log, cuts=30, seed=1) < 2


GROWING = """
import os, random, tearing_disk as td
from eegmote_device.log.writer import Log

class model:
    rate_hz, window, hop, channels, classes, checksum = 250, 512, 256, ["a"], ["b"], 0

random.seed(1)
image = td.blank("fat", 128)
td.mount("fat", image)
for _ in range(4):  # these all but fill the folder's first cluster
    Log("/disk/logs", model).close()
for trial in range(300):
    copy = bytearray(image)
    td.mount("fat", copy, trial % 6)
    try:
        Log("/disk/logs", model).close()
    except td.PowerCut:
        pass
    td.mount("fat", copy)
    log = Log("/disk/logs", model)
    log.close()
    names = b" ".join(entry[0] for entry in os.ilistdir(b"/disk/logs"))
    listed = log._header["id"].encode() in names
    print("stopped" if log.notice else "listed" if listed else "hidden")
    print("padded" if b".pad" in names else "")
"""


def test_a_cut_while_a_fat_folder_grows_hides_no_later_run():
    outcomes = Counter(UnixPort().run(GROWING, DISK))
    assert outcomes["hidden"] == 0
    assert outcomes["padded"] > 0
    assert outcomes["listed"] >= 295  # the rest tore one entry of the allocation table in two


@pytest.mark.parametrize("system", ["littlefs", "fat"])
def test_a_full_disk_stops_the_log_and_nothing_else(tmp_path, model_folder, system):
    folder = tmp_path / "logs"
    boots = 12 if system == "littlefs" else 36
    counts, reports = run_device(
        folder, model_folder, system, {"raw": True}, 0, kilobytes=160, boots=boots
    )
    expected = decisions_of(model_folder, counts)
    assert [decided for *_, decided, _ in reports] == [len(expected)] * boots
    assert reports[0][-1] is None
    assert "Raw samples have filled their share" in reports[3][-1]
    assert "the disk is full" in reports[-1][-1]
    runs = fieldlog.read(folder)
    assert (runs[0].counts() == counts).all()
    assert (len(runs[3].decisions), runs[3].ending, runs[3].frames) == (
        len(expected),
        "stopped",
        range(0),
    )
    assert len(runs) < boots


CARD = """
import sys, tearing_disk as td
from eegmote_device.log.writer import open_log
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
print(*sorted(name[:5] for name in os.listdir("/sd/logs") if name.endswith(".eml")))
"""


def test_a_card_is_mounted_once_and_a_missing_one_only_gives_a_notice():
    no_driver, no_card, names = UnixPort().run(CARD, DISK)
    assert "mip install sdcard" in no_driver
    assert "no SD card" in no_card
    assert names == "00001 00002"
