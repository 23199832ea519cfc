"""The sources of a Pi or a laptop, and their helpers."""
