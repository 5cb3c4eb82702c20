"""Charts as inline SVG. Places are percentages, so a chart fits any width and its text keeps its size."""
