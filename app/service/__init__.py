"""The use cases, with their access rules and limits. The API and the console both go through them."""
