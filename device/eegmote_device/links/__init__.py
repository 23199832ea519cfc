"""How decisions and samples leave the device, and how commands reach it."""
