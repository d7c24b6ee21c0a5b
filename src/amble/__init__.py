"""Crowds that learn to walk by least effort."""
