"""Bundling, flashing, emulators and benchmarks for the device package."""
