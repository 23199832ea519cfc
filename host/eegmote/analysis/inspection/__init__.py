"""Looking a recording over before it is used."""
