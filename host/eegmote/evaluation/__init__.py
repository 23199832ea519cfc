"""Honest evaluation: splits, statistics and verdicts."""
