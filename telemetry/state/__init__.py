"""The boat as it is now, merged from every instrument."""
