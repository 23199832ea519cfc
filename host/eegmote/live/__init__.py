"""A person at a screen: the live view, guided recording and calibration."""
