"""The use cases of a market that runs every day.

series        creating, changing, pausing and ending a series
schedule      what each member must deliver
positions     what one run left of that, bid by bid
exports       both as files
consignments  the loads that the schedule comes to, and who may see each
events        the feed of what happened
mail          the letters that are stuck
failing       the due steps that keep failing
prices        prices across auctions
today         what the console opens on
"""
