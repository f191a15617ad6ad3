"""The clearing job and the processes around it. `app` starts them, and never imports this package."""
