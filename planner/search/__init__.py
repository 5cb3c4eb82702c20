"""The optimiser: a dynamic programme over a lattice of stage times, narrowed pass by pass."""
