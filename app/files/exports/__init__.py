"""What is downloaded: tables (`results`, `writers`), a whole `run` and a whole `ledger`."""
