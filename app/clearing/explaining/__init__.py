"""Why a bid got what it got: the figures (`explain`, `whole_loads`, `nearest`) and sentences (`reasons`)."""
