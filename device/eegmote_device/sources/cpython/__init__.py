"""Sources and helpers that need CPython: for a Pi or a laptop, never flashed."""
