"""Physics as pure array functions: no I/O and no clock."""
