"""Why a bid got what it got: the figures (`explain`, `nearest`) and the sentences (`reasons`)."""
