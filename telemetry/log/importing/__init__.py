"""Other loggers' files, turned into trips."""
