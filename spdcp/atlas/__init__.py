"""Region names and labels: the bundled Desikan-Killiany atlas, and label files."""
