"""The network, its file and the shipped weights."""
