"""isoclear: market clearing for multi-product supply chains."""
