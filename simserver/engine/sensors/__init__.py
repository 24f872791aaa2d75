"""One module a kind of sensor. `rack` runs them all, with latency and requests."""
