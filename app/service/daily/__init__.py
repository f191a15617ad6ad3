"""The use cases of a market that runs every day.

series     creating, changing, pausing and ending a series
positions  what a run leaves each member to deliver
events     the feed of what happened
prices     prices across auctions
today      what the console opens on
"""
