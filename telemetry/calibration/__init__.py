"""Learns a boat from its log: drive, panels, hotel load, battery and forecast error."""
