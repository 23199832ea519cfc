"""What the links cost on the emulated Pico, in time for each message and as load at 250 Hz.

EEGMOTE_PICO_UF2=RPI_PICO.uf2 python benchmarks/link_load.py
"""

from eegmote_firmware.runtimes import Pico

_SCRIPT = """
import time
from eegmote_device.links import lines
from eegmote_device.links.raw import RawPacker
from eegmote_device.links.session import Session
from eegmote_device.viper import words

def measure(name, each_second, work):
    started = time.ticks_us()
    for _ in range(20):
        work()
    ms = time.ticks_diff(time.ticks_us(), started) / 20000
    print("%-34s %6.2f ms  %5.1f%% load" % (name, ms, ms * each_second / 10))

def raw():
    packer.add(counts, 0, 20, 0)
    return packer.take()

counts, packer = words(160), RawPacker(8, 250)
decision = b"x" * 132
session = Session(bytes(16), bytes(16), bytes(16), False)
measure("handshake", 0, lambda: Session(bytes(16), bytes(16), bytes(16), False))
measure("decision, checksummed", 250 / 256, lambda: lines.with_checksum(decision))
measure("decision, encrypted", 250 / 256, lambda: session.seal(decision))
measure("8 channels raw, checksummed", 12.5, lambda: lines.with_checksum(raw()))
measure("8 channels raw, encrypted", 12.5, lambda: session.seal(raw()))
"""

if __name__ == "__main__":
    print("\n".join(Pico().run(_SCRIPT)))
