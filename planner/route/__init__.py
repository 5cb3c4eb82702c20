"""Routes: the model, its geometry, and its file formats."""
