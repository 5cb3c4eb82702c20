"""Design tools: what `curves`, `split`, `propeller`, `size`, `simulate` and `init` work out."""
