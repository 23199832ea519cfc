"""Where samples come from. `catalog.open_source` makes a source from its settings."""
