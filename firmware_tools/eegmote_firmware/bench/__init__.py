"""Measuring the device code: on the emulated Pico, and on the host beside other libraries."""
