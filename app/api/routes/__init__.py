"""A router for each kind of resource."""
