"""Turns a replayed voyage into what the skipper reads."""
