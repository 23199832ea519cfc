"""Adapting a model to a new wearer, from a resting baseline or a few labelled trials."""
