"""What a market, an auction and a bid are, and their rules. No I/O."""
