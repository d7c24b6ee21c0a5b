"""Scene files, floor plans and the placing of walkers."""
