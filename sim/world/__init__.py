"""What happens whatever the sensors do: the corridor, its traffic, the sun, readings and history."""
