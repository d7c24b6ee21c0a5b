"""Reward terms, and recipes that weigh them in stages."""
