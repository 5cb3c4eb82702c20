"""One voyage as numbers: pieces, conditions, orders, prices and the simulator."""
