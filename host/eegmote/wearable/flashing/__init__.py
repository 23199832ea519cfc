"""The host's part of flashing: choosing a device's settings, and giving it a key."""
