"""Surge, heave, shaft and motor over time (Núñez Álvarez et al., 2021)."""
