"""Files of format version 1 that never change: see README.md."""
