"""One reader for each format: `RunFiles` in, `RegionSeries` out."""
