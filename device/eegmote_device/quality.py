"""The faults that take a window's state away. `kernels/electrode.py` and `noise.py` find them."""

from eegmote_device.viper import const

# A window is named after its fault with the highest code.
NAMES = ("ok", "movement", "noise", "mains", "flat", "railed", "lead_off", "gap")
OK = const(0)
MOVEMENT = const(1)
NOISE = const(2)
MAINS = const(3)
FLAT = const(4)
RAILED = const(5)
OFF = const(6)
GAP = const(7)
