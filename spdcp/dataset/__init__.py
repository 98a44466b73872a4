"""Which files make a run, and which runs make a cohort. Nothing here reads their data."""
