"""Reports: a trace or a sweep as one HTML page with inline SVG, which loads nothing and runs nothing."""
