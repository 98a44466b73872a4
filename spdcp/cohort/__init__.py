"""What many results show together: counts, shared changes, states and comparisons."""
