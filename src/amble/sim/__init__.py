"""Crowd state, motion, contact, sensing and routing."""
