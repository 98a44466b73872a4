"""The output folder: writing it, reading it back, and knowing whether it is up to date."""
