"""Censoring, regression and filters. Arrays in, arrays out: nothing here reads a file."""
