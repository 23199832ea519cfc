"""The benchmark's own programs. They are compiled like device code, and run on MicroPython."""
