"""The `paper` and `accuracy` targets."""
