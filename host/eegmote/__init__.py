"""Train compact EEG classifiers, score them honestly, and put them on a wearable."""
