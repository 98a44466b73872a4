"""The statistics. Arrays in, arrays out: nothing here reads a file or prints."""
