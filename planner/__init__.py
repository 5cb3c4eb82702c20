"""Routes, weather, the voyage simulator, the optimiser, risk and live advice."""
