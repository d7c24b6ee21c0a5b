"""A policy walking a scene: simulate, evaluate, replay a recording."""
