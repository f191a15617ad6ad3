"""Setting up: `markets`, `stakeholders`, `staff`, console `sessions` and `auctions`."""
