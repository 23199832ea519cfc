"""What runs only on CPython, on a Pi or a laptop. None of it is flashed to a microcontroller."""
