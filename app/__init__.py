"""isoclear: market clearing for multi-product supply chains."""

from app import moved

__version__ = "0.2.0"

# The `isoclear` package loads this one under a private name, for which there are no old paths to keep.
if __name__ == "app":
    moved.install()
