"""The replay page, pictures and video."""
