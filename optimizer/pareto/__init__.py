"""The ε-constraint method and the pick of a compromise, for any problem with the three objectives."""
