"""Traffic, simulated or replayed. It never depends on the sensors."""
