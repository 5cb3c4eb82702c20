"""Forecasts: file formats, downloads, merging and interpolation."""
