"""Talking to a device: its link, its field log, its sources, flashing it and measuring it."""
