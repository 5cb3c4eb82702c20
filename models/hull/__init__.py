"""Resistance of the hull: in calm water by several methods, and from wind and waves."""
