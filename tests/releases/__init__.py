"""What each release stored and offered, which every later version must still read and offer."""
