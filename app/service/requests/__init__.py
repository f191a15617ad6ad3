"""What all requests share: `admission`, checks of their `inputs`, `paging`, and safe `retries`."""
