"""Self-contained pages that share one look and one set of charts."""
