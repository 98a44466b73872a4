"""One reader for each format, all returning a `RegionSeries`; confounds, events, cleaning."""
