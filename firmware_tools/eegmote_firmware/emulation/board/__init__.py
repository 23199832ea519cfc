"""Code that runs on the Unix port, in place of the hardware that it lacks."""
