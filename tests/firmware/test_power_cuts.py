"""Power cuts during flashing, on littlefs, the file system of a Pico and an ESP32.

Real flashes go through mpremote to a board whose flash chip keeps a journal of every erase and
program. A cut is the journal up to some operation, with that one torn. The board then boots.
"""

import json
import random
from itertools import pairwise

import serial

from eegmote import recordings
from eegmote.datasets import simulation
from support.board import StandInBoard
from support.devices import wait_for

CHIP = """
import os, struct
class Chip:
    def __init__(self, image, journal=None):
        self.image, self.journal = image, journal
    def readblocks(self, block, buffer, offset):
        at = 4096 * block + offset
        buffer[:] = memoryview(self.image)[at : at + len(buffer)]
    def writeblocks(self, block, data, offset):
        at = 4096 * block + offset
        self.image[at : at + len(data)] = data
        if self.journal:
            self.journal.write(struct.pack("<II", at, len(data)) + data)
    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\\xff" * 4096, 0)
        return {4: len(self.image) // 4096, 5: 4096}.get(operation, 0)
    def mount(self):
        os.mount(os.VfsLfs2(self, readsize=256, progsize=256), "/flash")
        os.chdir("/flash")
def blank():
    return bytearray(b"\\xff" * 4096 * 212)  # a Pico W's
"""

SETUP = """
chip = Chip(blank(), open("journal", "wb"))
os.VfsLfs2.mkfs(chip, progsize=256)
chip.mount()
os.mkdir("logs")
for name, text in ("main.py", "print('mine')"), ("logs/day.eml", "a day's log" * 500):
    with open(name, "w") as file:
        file.write(text)
"""

BOOT_AFTER_EACH_CUT = """
import random, sys
random.seed(1)
image, torn, header, done, path = blank(), blank(), bytearray(8), 0, sys.path[:]
def operation():
    feed.readinto(header)
    at, size = struct.unpack("<II", header)
    data = bytearray(size)
    feed.readinto(data)
    return at, data
at, data = operation()
for cut in CUTS:
    while done < cut:
        image[at : at + len(data)] = data
        at, data = operation()
        done += 1
    torn[:] = image
    whole = random.randrange(len(data))
    torn[at : at + whole] = data[:whole]
    torn[at + whole] = random.getrandbits(8)
    Chip(torn).mount()
    print("cut")
    execfile("main.py", {})
    assert open("logs/day.eml").read() == "a day's log" * 500
    assert "print('mine')" in [open(name).read() for name in os.listdir() if "main.py" in name]
    os.chdir("/")
    os.umount("/flash")
    sys.modules.clear()
    sys.path[:] = path
"""


def operations(journal):
    data, at, count = journal.read_bytes(), 0, 0
    while at < len(data):
        at += 8 + int.from_bytes(data[at + 4 : at + 8], "little")
        count += 1
    return count


def let_finish(board):
    """Ctrl-C inside the chip's Python code would leave littlefs in a state that no board sees."""
    with serial.Serial(board.port, timeout=0.2) as port:
        wait_for(lambda: port.write(b"'do' + 'ne'\r") and b"done" in port.read(4096))


def booted(output):
    """Whose program wrote this."""
    programs = {"mine": "mine", "calm": "old", "stressed": "old", "fröhlich": "new", "sad": "new"}
    return programs.get(json.loads(output)["best"] if output[:1] == "{" else output.strip(), output)


def test_the_old_or_the_new_program_boots_after_every_cut(
    cli, unix_port, old_model, new_model, tmp_path
):
    journal = tmp_path / "board/journal"
    one_window = simulation.Wearer(channels=("Fp1", "Fp2")).generate("calm", 3)
    recordings.write_edf(tmp_path / "a.edf", one_window, ["Fp1", "Fp2"], 250)
    source = f"replay:{tmp_path / 'a.edf'},speed=0"
    options = ["--link", "stdout", "--no-log", "--force"]
    with StandInBoard(tmp_path / "board", 4 << 20, CHIP + SETUP) as board:
        assert "MicroPython answers" in cli("doctor", "--port", board.port).out
        marks = [operations(journal)]
        for model in old_model, new_model, old_model:
            outcome = cli("flash", model, "--port", board.port, "--source", source, *options)
            assert outcome.status == 0, outcome.err
            let_finish(board)
            marks.append(operations(journal))

    # Each flash is cut at 40 random operations, and at each of the last 40, around the switch-over.
    choose = random.Random(0)
    cuts = []
    for start, end in pairwise(marks):
        cuts.append([*sorted(choose.sample(range(start, end - 40), 40)), *range(end - 40, end)])
    cuts[0].append(marks[1])  # main.py is the very last thing that a first flash writes
    script = f"{CHIP}CUTS = {[cut for each in cuts for cut in each]}{BOOT_AFTER_EACH_CUT}"
    outputs = iter("\n".join(unix_port.run(script, feed=journal)).split("cut\n")[1:])

    for each, order in zip(cuts, [("mine", "old"), ("old", "new"), ("new", "old")], strict=True):
        programs = [booted(next(outputs)) for _ in each]
        assert set(programs) == set(order)
        assert programs == sorted(programs, key=order.index)
