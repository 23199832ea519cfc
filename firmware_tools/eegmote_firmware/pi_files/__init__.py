"""What a Raspberry Pi's bundle holds beside the device package. They run there, as scripts."""
