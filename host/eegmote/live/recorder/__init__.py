"""Guided recording: a protocol presented to a wearer, and kept as a dataset trial by trial."""
