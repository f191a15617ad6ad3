"""What analysts ask of a published result: `bottlenecks`, and `gains` at other bids. These load no solver."""
