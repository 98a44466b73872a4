"""What stands around the statistics: checks before them, and their meaning after."""
