"""The methods that turn a screen and a steady state into a network."""
