"""What a market needs to run day after day.

series        series, and which of them is due to open an auction
chains        auctions that follow one another, and the runs that wait or stand on others
positions     a run's positions
schedule      what must be delivered, over all the runs of a stretch of time
consignments  the loads that the schedule comes to, and their weights
events        the feed, and the mail that waits to be sent
failing       the due steps that keep failing
"""
