"""The tables, and the queries on them. Who may ask is decided in `app.service`."""
