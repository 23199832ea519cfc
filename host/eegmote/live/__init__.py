"""A running device beyond the terminal: a page on this computer, a CSV file, and LSL."""
