"""Data with known changes: the paper's model, fMRI-like series, and whole NIfTI runs."""
