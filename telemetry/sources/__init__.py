"""Instruments: pure parsers from bytes to measurements, and the transports that feed them."""
