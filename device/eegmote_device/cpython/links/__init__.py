"""The serial ports and the radio of a Pi or a laptop."""
