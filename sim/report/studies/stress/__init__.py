"""The page of a stress test, and the section on promises that a comparison also has."""
