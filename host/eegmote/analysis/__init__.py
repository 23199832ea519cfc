"""Exploring the methods: rankings, comparisons, noise, portraits, sinusoids and signal quality."""
