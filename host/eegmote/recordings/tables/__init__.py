"""Recordings saved as text: finding the table, what its columns mean, and reading its cells."""
