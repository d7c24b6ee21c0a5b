"""Defaults that the command line shows in its help, kept free of heavy imports."""

SMOOTH = 0.5  # Hz; heads sway at about 0.9 Hz, and this keeps less than a tenth of that
