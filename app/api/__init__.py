"""The HTTP API: thin routes on `app.service`."""
