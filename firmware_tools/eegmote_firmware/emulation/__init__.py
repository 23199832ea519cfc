"""A whole board for `eegmote emulate`, with a converter that plays a signal and a button."""
