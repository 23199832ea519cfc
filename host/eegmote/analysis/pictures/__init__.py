"""The pictures that `--plot` draws. Each module has `draw(result, path)`."""
