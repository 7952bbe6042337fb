"""The sensors: their batteries, their moves, and the SimPy clock that they run on."""
