"""Region names, networks and labels: the bundled atlases, and label files."""
