"""What runs on the wearable: stock MicroPython on a board, or CPython on a Pi."""

__version__ = "0.1.0"
